"""From paths to decoded bytes: finding the files and taking their digest (`inputs`), undoing
compression (`stream`), and recognising the text encoding (`encoding`).
"""
