"""The steppers of particles: event-driven for brittle beams, and path-following for others."""
