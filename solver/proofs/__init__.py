"""Writing certificates, and saving and resuming checkpoints."""
