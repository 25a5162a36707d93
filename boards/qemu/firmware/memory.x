MEMORY
{
  FLASH   : ORIGIN = 0x00000000, LENGTH = 256K
  RAM     : ORIGIN = 0x20000000, LENGTH = 32K
  /* ../payload/memory.x links for this address. */
  PAYLOAD : ORIGIN = 0x20008000, LENGTH = 24K
}

_payload_start = ORIGIN(PAYLOAD);
_payload_end = ORIGIN(PAYLOAD) + LENGTH(PAYLOAD);
