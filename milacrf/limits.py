"""The largest inputs accepted. Each is checked before the memory for it is asked for."""

ANTENNAS = 4096
PORTS = 8192
USERS = 256
SUBCARRIERS = 32768
TAPS = 32768
FREQUENCIES = 1_000_000
ARRAY_ENTRIES = 2**27
"""Complex entries in one array (2 GiB): a channel, or S-parameters held in memory."""
FILE_BYTES = 4 * 2**30
"""Size of a file, and of an archive once unpacked."""
SNR_DB = 300.0
"""Wide enough for an SNR that makes up for a real path loss."""
