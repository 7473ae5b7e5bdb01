"""How many more clients a flow serves when one more site opens."""

from ratiolab.basics.arrays import Ints
from ratiolab.kernels import kernel

NONE = -1


@kernel
def open_site(
    site: int,
    keep: bool,
    starts: Ints,
    clients: Ints,
    own: Ints,
    room: Ints,
    server: Ints,
    scratch: Ints,
) -> int:
    """Augment a maximum flow from a new site, and return the gain. Undo it unless `keep`.

    Site j can serve `clients[starts[j]:starts[j + 1]]`, has `room[j]` left, and must serve
    `own[j]` unless that is NONE. `scratch` has five rows as long as the sites, zero at first.
    """
    log = [(0, 0)][:0]  # (client, its former server)
    gain, used, left = 0, 0, NONE
    if own[site] != NONE:
        left = server[own[site]]
        log.append((own[site], left))
        server[own[site]] = site
        used = 1
        if left == NONE or (
            room[left] == 0 and _take(left, starts, clients, own, room, server, scratch, log)
        ):
            gain, left = 1, NONE
    for client in clients[starts[site] : starts[site + 1]]:
        if used < room[site] and server[client] == NONE:
            log.append((client, NONE))
            server[client] = site
            gain, used = gain + 1, used + 1
    while used < room[site] and _take(site, starts, clients, own, room, server, scratch, log):
        gain, used = gain + 1, used + 1
    if keep:
        room[site] -= used
        if left != NONE:
            room[left] += 1
    else:
        for client, former in log[::-1]:
            server[client] = former
    return gain


@kernel
def _take(
    root: int,
    starts: Ints,
    clients: Ints,
    own: Ints,
    room: Ints,
    server: Ints,
    scratch: Ints,
    log: list[tuple[int, int]],
) -> bool:
    """Give a site one more client, taking it from a full site that can replace it, and so on."""
    seen, parent, handed, queue = scratch[0], scratch[1], scratch[2], scratch[3]
    scratch[4, 0] += 1  # a new number for each search saves clearing `seen`
    seen[root], queue[0], head, tail = scratch[4, 0], root, 0, 1
    while head < tail:
        site = queue[head]
        head += 1
        for client in clients[starts[site] : starts[site + 1]]:
            holder = server[client]
            if holder == NONE:
                while True:
                    log.append((client, server[client]))
                    server[client] = site
                    if site == root:
                        return True
                    client, site = handed[site], parent[site]
            # A site with room reaches no unserved client, or the flow would not be maximum.
            if room[holder] == 0 and own[holder] != client and seen[holder] != seen[root]:
                seen[holder], parent[holder], handed[holder] = seen[root], site, client
                queue[tail] = holder
                tail += 1
    return False
