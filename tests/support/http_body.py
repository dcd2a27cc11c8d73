def read_body(handler):
    """Of a request to `http.server`, which leaves chunks to the handler."""
    if "Content-Length" in handler.headers:
        return handler.rfile.read(int(handler.headers["Content-Length"]))
    chunks = []
    while not chunks or chunks[-1]:
        chunks.append(handler.rfile.read(int(handler.rfile.readline(), 16)))
        handler.rfile.readline()
    return b"".join(chunks)
