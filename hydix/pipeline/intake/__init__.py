"""Getting data into a home: files, the inbox, downloads and the demo's sample."""
