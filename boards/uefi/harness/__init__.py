"""What `boards/uefi/test` is made of."""
