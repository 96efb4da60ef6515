"""From uploaded bytes to columns with a meaning. Every analysis kind reads its files through `intake.Intake`."""
