"""Local search that turns nearly tight cuts into violated ones."""
