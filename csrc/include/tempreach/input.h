/* Reading: text scanning, time parsing and node numbering. */
