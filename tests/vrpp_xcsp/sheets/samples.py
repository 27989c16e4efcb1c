"""A clean port, to be changed."""

CLEAN = {
    "calls": (
        "vessel,terminal,handling,ready,due\n"
        "Zoë,Euromax,1:30,2026-03-14 06:00,2026-03-15 06:00\n"
        "Zoë,Café Süd,0:40,,\n"
        "Anna,Euromax,2:00,2026-03-14 07:10,\n"
    ),
    "terminals": "terminal,berths,opening hours\nEuromax,2,\nCafé Süd,1,08:00-22:00\n",
    "closures": "terminal,from,until,berths\nEuromax,2026-03-14 08:10,2026-03-14 11:50,1\n",
    "sailing": "from,to,time\nEuromax,Café Süd,0:20\n",
}


def calls_with(old, new):
    assert old in CLEAN["calls"]
    return {"calls": CLEAN["calls"].replace(old, new)}
