"""Flower, Celery's monitor: read-only, and on loopback unless it has a login."""

import ipaddress
import logging
import os
import socket
from contextlib import closing, suppress
from http.client import HTTPConnection, HTTPException

from grid.core.errors import GridError
from grid.jobs.config import Config

DEFAULT_PORT = 5555


def login_for(address: str) -> str:
    """USER:PASSWORD, or nothing where none is needed."""
    login = os.environ.get("CHEBGRID_FLOWER_LOGIN", "")
    if login and not all(login.partition(":")):
        raise GridError("Write CHEBGRID_FLOWER_LOGIN as USER:PASSWORD.")
    try:
        loopback = ipaddress.ip_address(address).is_loopback
    except ValueError:
        loopback = address == "localhost"
    if not (loopback or login):
        raise GridError(
            f"On {address or 'every address'}, Flower would show the book's trades to the network. "
            "Set CHEBGRID_FLOWER_LOGIN to USER:PASSWORD, or leave out --address."
        )
    return login


def listen(address: str, port: int | None) -> socket.socket:
    """With no port given, Flower's usual one, or any that is free if that is taken."""
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for candidate in (DEFAULT_PORT, 0) if port is None else (port,):
        try:
            return socket.create_server((address, candidate), family=family)
        except OSError as error:
            cause = error.strerror
    raise GridError(f"Flower cannot listen: {cause}. Give another --address or --port.")


def page(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    return f"http://{f'[{host}]' if ':' in host else host}:{port}"


def await_answer(listener: socket.socket) -> None:
    """Flower shows only the tasks that come after it has started."""
    host, port = listener.getsockname()[:2]
    connection = HTTPConnection(host, port, timeout=5)
    with closing(connection), suppress(OSError, HTTPException):
        connection.request("GET", "/healthcheck")
        connection.getresponse()


def serve(config: Config, listener: socket.socket, login: str) -> None:
    from flower.app import Flower
    from flower.options import default_options as options
    from flower.urls import settings
    from flower.views.monitor import Metrics
    from tornado.httpserver import HTTPServer
    from tornado.web import authenticated

    from workers.app import make_app

    options.read_only = True
    options.basic_auth = [login] if login else []
    options.tasks_columns = "name,uuid,state,args,kwargs,result,received,runtime,worker"
    options.max_tasks = 20_000
    options.purge_offline_workers = 3600
    Metrics.get = authenticated(Metrics.get)  # Flower leaves this page open, whatever the login
    logging.getLogger("tornado.access").disabled = True
    logging.getLogger("flower.inspector").setLevel(
        logging.ERROR
    )  # it warns of workers that are still starting
    flower = Flower(capp=make_app(config), options=options, **settings)
    listener.setblocking(False)
    HTTPServer(flower).add_socket(listener)
    flower.start()
