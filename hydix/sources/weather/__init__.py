"""Wind and PV profiles: their kind's record, their readers, and the plants that turn weather into them."""
