"""The parts of `large_scale`, none of which holds more distances than those within a radius."""
