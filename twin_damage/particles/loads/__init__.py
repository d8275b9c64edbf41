"""The load programme: what is imposed, when a test ends, and the record of its steps."""
