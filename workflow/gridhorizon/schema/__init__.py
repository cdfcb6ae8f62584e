"""What the stages hand each other on disk: paths, columns, and whole-or-nothing writes."""
