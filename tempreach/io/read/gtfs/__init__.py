"""Reading a GTFS feed: the hops of the trips that run on one day, with their stops and walks.

A **halt** is a row of stop_times.txt, and two halts in a row make a hop. A **run** is one journey
of a vehicle. Most trips are one run, but frequencies.txt makes many of one. A **station** is a stop
together with those that name it as their parent. The stations that have hops are the nodes.

    feed        tells a feed from other input, and opens its files
    cells       reads one of the files, and words the errors about its values
    stations    stops.txt
    trips       trips.txt, routes.txt and frequencies.txt
    calendar    calendar.txt and calendar_dates.txt, and the choice of the day
    halts       stop_times.txt, the one large file. --cache keeps it as parsed
    hops        from halts to hops, a batch of trips at a time
    walks       transfers.txt and --walk
    origin      the way back to the feed's own names
    rows        the one call, which joins all these

The format is defined by the GTFS Schedule Reference, gtfs/spec/en/reference.md in the repository
google/transit.
"""
