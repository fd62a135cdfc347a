"""The infrastructure of an area: its stations, the links between them, and their sections."""

from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from functools import cached_property

import networkx as nx

from dispatchd.railway.link import Link
from dispatchd.railway.sections import Block, Resource, RouteElement, Section, StationTrack
from dispatchd.railway.station import Station

Routes = Mapping[tuple[str, str], Mapping[str, tuple[str, ...]]]
"""(station, neighbour) -> track -> the points and crossings that the route locks."""


class Network:
    """`aliases` are the signalling system's names for sections."""

    def __init__(
        self,
        stations: Iterable[Station],
        links: Iterable[Link],
        routes: Routes | None = None,
        aliases: Mapping[str, str] | None = None,
    ) -> None:
        self.stations = {station.id: station for station in stations}
        self.links = tuple(links)
        self.routes: Routes = routes or {}
        self.aliases = aliases or {}
        self._between = {(link.start, link.end): link for link in self.links}
        self._between |= {(link.end, link.start): link for link in self.links}
        self._links = {f"{one}-{other}": link for (one, other), link in self._between.items()}

    @cached_property
    def sections(self) -> dict[str, Section]:
        """Every section, by its name."""
        places: list[Station | Link] = [*self.stations.values(), *self.links]
        return {section.name: section for place in places for section in place.sections}

    @cached_property
    def has_characteristics(self) -> bool:
        """Whether the speed limits or gradients of any link are known."""
        return any(link.characteristics for link in self.links)

    def place(self, section: Section) -> Station | Link:
        """The station or link that a section is part of."""
        if isinstance(section, StationTrack):
            return self.stations[section.station]
        return self._links[section.link]

    @cached_property
    def graph(self) -> "nx.Graph[str]":
        """The stations, joined by edges whose weight is the link's length in km."""
        graph: nx.Graph[str] = nx.Graph()
        graph.add_nodes_from(self.stations)
        graph.add_weighted_edges_from((link.start, link.end, link.length_km) for link in self.links)
        return graph

    @cached_property
    def _one_way_graph(self) -> "nx.DiGraph[str]":
        graph = self.graph.to_directed()
        graph.remove_edges_from(
            e for e, link in self._between.items() if not link.tracks_from(e[0])
        )
        return graph

    @cached_property
    def _names(self) -> dict[str, Section]:
        names: dict[str, Section] = {}
        own = Counter(b for e in self.links for track in e.listed_tracks for b, _ in track.blocks)
        for link in self.links:
            if link.tracks == 1 and not link.listed_tracks:
                back = enumerate(link.blocks_from(link.end), 1)
                names |= {f"{link.end}-{link.start}.{number}": block for number, block in back}
            for name, track in link.line_tracks.items() if link.listed_tracks else ():
                for block, _ in track.blocks:
                    section = self.sections[f"{name}.{block}"]
                    names[f"{link.name}.{track.name}.{block}"] = section
                    names |= {block: section} if own[block] == 1 else {}
        aliases = {alias: self.sections[name] for alias, name in self.aliases.items()}
        return names | self.sections | aliases

    def section_named(self, name: str) -> Section | None:
        """By its name or an alias; docs/areas.md has the other names that a block answers to."""
        return self._names.get(name)

    def track_named(self, station: Station, track: str | None) -> Section | None:
        """A station's track, by its own name or by the signalling system's name for it."""
        if track and (name := station.track_named(track)):
            return station.section(name)
        section = self.section_named(track or "")
        return section if section in station.sections else None

    def length_m(self, section: Resource) -> float | None:
        """None for a station track of unknown length, which any train is taken to fit."""
        if isinstance(section, Block):
            return self._links[section.link].lengths_m[section]
        if not isinstance(section, StationTrack):
            return None
        track = self.stations[section.station].by_name.get(section.track)
        return track.length_m if track else None

    def links_at(self, station: str) -> list[Link]:
        return [self._between[station, neighbour] for neighbour in self.graph[station]]

    def link(self, one: str, other: str) -> Link | None:
        return self._between.get((one, other))

    def link_named(self, name: str) -> Link | None:
        """The link `A-B`, which is also `B-A`."""
        return self._links.get(name)

    def path(self, start: str, end: str, avoiding: Collection[str] = ()) -> list[str] | None:
        """The stations from `start` to `end`: over their own link, or else the shortest way.

        One-way links are used in their direction only.
        """
        graph: nx.Graph[str] = self._one_way_graph
        if graph.has_edge(start, end):
            return [start, end]
        if avoiding:
            graph = nx.restricted_view(graph, set(avoiding) - {start, end}, ())
        try:
            return list(nx.shortest_path(graph, start, end, weight="weight"))
        except nx.NetworkXNoPath:
            return None

    def tracks_between(self, station: str, neighbours: Iterable[str]) -> list[str]:
        """The tracks of a station that have a route to each of these neighbours."""
        listed = [self.routes.get((station, neighbour)) for neighbour in neighbours]
        tracks = self.stations[station].by_name
        return [track for track in tracks if all(track in each for each in listed if each)]

    def elements(self, station: str, neighbour: str, track: Section) -> tuple[RouteElement, ...]:
        """The points and crossings that the route between a neighbour and a track locks."""
        locked = self.routes.get((station, neighbour), {}).get(track.track, ())
        return tuple(RouteElement(f"{station}:{element}", station) for element in locked)
