"""Writing certificates, and saving and resuming checkpoints.

`files` decides when. `certificate` and `saving` write; `resuming` reads through `loading` or
`version_1`, and `replay` proves again what was read. The other modules serve these.
"""
