"""From Hydra's config files and overrides to checked components."""
