"""The named sets of TSPLIB instances, each in order of size."""

_NAMES = {
    # below 200 cities
    "small": """
        burma14 ulysses16 gr17 gr21 ulysses22 gr24 fri26 bayg29 bays29 dantzig42 swiss42 att48
        gr48 hk48 eil51 berlin52 brazil58 st70 eil76 pr76 gr96 rat99 kroA100 kroB100 kroC100
        kroD100 kroE100 rd100 eil101 lin105 pr107 gr120 pr124 bier127 ch130 pr136 gr137 pr144
        ch150 kroA150 kroB150 pr152 u159 si175 brg180 rat195 d198
    """,
    # 200 to 1,199 cities
    "core": """
        kroA200 kroB200 gr202 ts225 tsp225 pr226 gr229 gil262 pr264 a280 pr299 lin318 rd400 fl417
        gr431 pr439 pcb442 d493 att532 ali535 si535 pa561 u574 rat575 p654 d657 gr666 u724 rat783
        dsj1000 pr1002 si1032 u1060 vm1084 pcb1173
    """,
    # 1,200 to 2,392 cities
    "large": """
        d1291 rl1304 rl1323 nrw1379 fl1400 u1432 fl1577 d1655 vm1748 u1817 rl1889 d2103 u2152
        u2319 pr2392
    """,
}
SUITES = {suite: tuple(names.split()) for suite, names in _NAMES.items()}
