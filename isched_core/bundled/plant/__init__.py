"""From a plant's tables to a `Problem`. It knows no file."""
