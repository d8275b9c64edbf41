"""A concrete by its class or its data sheet: its constants, its beams and its law."""
