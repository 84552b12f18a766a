"""What differs between the shots and channels of a line, and what its headers have wrong."""
