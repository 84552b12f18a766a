"""What the stages share: their inputs as the records that the physics takes, and their plans."""
