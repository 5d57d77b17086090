"""`shuffle`: null models, which keep some features of the events and draw the rest at random.

`shuffler` is the way in. It makes new `Events` that any analysis can take, and `output` turns them
into a table. A model is a function from the `original` events and a key to an `EventList`. Those in
`links` draw who meets, those in `times` and `timestamps` draw when, and `timeline` draws both.

No model holds all the events. Each sorts them on disk so that those of a link, or of an instant,
stand together, and then rewrites a batch of whole links or instants at a time. Every draw is a hash
of the key and of what is being drawn for, so the size of a batch has no say in the result.

Events that could become equal draw without replacement, so none is lost as a repeat. Self-loops
stay self-loops, and are shuffled among themselves.
"""
