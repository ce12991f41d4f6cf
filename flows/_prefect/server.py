"""A Prefect server on loopback, as a child process that ends when its standard input closes.

That ends it cleanly on every system, and also when its parent is killed. It is run by file name
and imports nothing of ramflow's.
"""

import gc
import os
import socket
import sys
import threading


def serve(wanted_port: int) -> None:
    # Listening comes before the slow imports: the parent learns the port at once, and its requests queue.
    try:
        listener = socket.create_server(("127.0.0.1", wanted_port), backlog=512)
    except OSError as error:
        print(os.strerror(error.errno or 0), flush=True)
        return
    port = listener.getsockname()[1]
    print(port, flush=True)
    os.dup2(sys.stderr.fileno(), sys.stdout.fileno())
    os.environ["PREFECT_SERVER_API_PORT"] = str(port)
    os.environ["PREFECT_API_URL"] = f"http://127.0.0.1:{port}/api"

    gc.set_threshold(100_000)  # collecting during the imports would take a quarter of the start-up

    import asyncio

    import uvicorn
    from filelock import FileLock
    from prefect.server.api.server import create_app
    from prefect.settings import get_current_settings

    app = create_app(final=True)
    server = uvicorn.Server(
        uvicorn.Config(app, log_level="error", lifespan="on", timeout_graceful_shutdown=2)
    )

    def stop_with_parent() -> None:
        while os.read(sys.stdin.fileno(), 1):
            pass
        server.should_exit = True

    async def run() -> None:
        # Two servers that migrate one database at the same time both fail.
        with FileLock(get_current_settings().home / "ramflow-server-start.lock"):
            serving = asyncio.create_task(server.serve([listener]))
            while not (server.started or serving.done()):
                await asyncio.sleep(0.05)
        await serving

    threading.Thread(target=stop_with_parent, daemon=True).start()
    asyncio.run(run())
    os._exit(0)  # all is flushed, and unloading Prefect would take another second


if __name__ == "__main__":
    serve(int(sys.argv[1]))
