// The columns key, expected and bits of NODE. They are null in a graph of an earlier format.

NODE.key AS key, NODE.expected AS expected, NODE.bits AS bits
