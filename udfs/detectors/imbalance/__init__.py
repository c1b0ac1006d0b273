"""Three phases, or three blades, that disagree."""
