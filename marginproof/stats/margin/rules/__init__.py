"""The figures that each regime asks for. They are counted as it counts them, whatever the verdict."""
