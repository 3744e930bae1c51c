# The descent of one context through a `Tree`, for kernels to inline.

cdef struct Node:  # a row of `Tree.nodes`
    int column, yes, no


cdef inline bint accepts(const unsigned char *bits, int value) noexcept nogil:
    """Whether `value` is in the set that these 256 bits stand for."""
    return bits[value >> 3] >> (value & 7) & 1


cdef inline int leaf_of(
    const Node *nodes, const unsigned char *bits, int link, const unsigned char *row
) noexcept nogil:
    """The leaf that a context `row` reaches from `link`. `bits` has 32 bytes for each node."""
    while link >= 0:
        if accepts(bits + 32 * link, row[nodes[link].column]):
            link = nodes[link].yes
        else:
            link = nodes[link].no
    return ~link
