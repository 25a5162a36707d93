MEMORY
{
  /* RAM too: where the bootloader puts the image. */
  FLASH : ORIGIN = 0x20008000, LENGTH = 24K
  RAM   : ORIGIN = 0x2000E000, LENGTH = 8K
}
