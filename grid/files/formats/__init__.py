"""From a file's bytes, or a frame, to sheets of cells or to documents."""
