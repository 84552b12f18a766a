"""Over a layered earth: from any sensors to one-way fields, the signature and the response."""
