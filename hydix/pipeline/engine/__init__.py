"""Plans, runs and checks the stages of any family. It knows no series by name."""
