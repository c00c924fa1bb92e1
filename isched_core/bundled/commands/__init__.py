"""The commands that read a plant, draw a report or run a study."""
