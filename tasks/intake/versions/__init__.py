"""One export after another: comparing a file with its previous version, and keeping the earlier ones."""
