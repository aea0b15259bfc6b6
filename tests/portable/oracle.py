"""The traffic rules and the cheapest route, written from the docs with none of agvnav's code."""

import heapq

STEPS = ((0, -1), (1, 0), (0, 1), (-1, 0))
LANES = "^>v<"
DEFAULTS = {
    "cell_mm": 1000,
    "speed_mm_s": 1000,
    "turn_time_ms": 1000,
    "turn_factor_milli": 1500,
    "light_load": 10,
    "congested_load": 15,
    "severe_load": 20,
    "max_load": 60,
    "free_beta_ms": 0,
    "light_beta_ms": 100,
    "congested_beta_ms": 300,
    "severe_beta_ms": 10000,
}


class Oracle:
    def __init__(self, rows, settings=None, loads=None):
        self.rows = rows
        self.settings = dict(DEFAULTS)
        self.settings.update(settings or {})
        self.loads = loads or {}
        s = self.settings
        self.step = int(s["cell_mm"] * 1000 / s["speed_mm_s"] + 0.5)
        self.turn = int(s["turn_time_ms"] * s["turn_factor_milli"] / 1000 + 0.5)
        self._allowed = {}

    def mark(self, x, y):
        inside = 0 <= y < len(self.rows) and 0 <= x < len(self.rows[0])
        return self.rows[y][x] if inside else "#"

    def look_past(self, x, y, heading, skipped):
        distance = 0
        while self.mark(x, y) == skipped:
            x, y, distance = x + STEPS[heading][0], y + STEPS[heading][1], distance + 1
        return self.mark(x, y), distance

    def directions(self, x, y):
        mark = self.mark(x, y)
        if mark != "+":
            return [LANES.index(mark)] if mark in LANES else []
        met = [(side, self.look_past(x, y, side, "+")[0]) for side in range(4)]
        return [LANES.index(m) for side, m in met if m in LANES and LANES.index(m) % 2 == side % 2]

    def way_out(self, x, y):
        ways = []
        for preference, heading in enumerate((3, 1, 0, 2)):
            mark, distance = self.look_past(x, y, heading, "S")
            if mark != "#":
                ways.append((distance, preference, heading))
        return min(ways)[2] if ways and self.mark(x, y) == "S" else None

    def allowed(self, x, y, heading):
        key = self.key(x, y, heading)
        if key not in self._allowed:
            self._allowed[key] = self.judge(x, y, heading)
        return self._allowed[key]

    def key(self, x, y, heading):
        # MicroPython hashes a tuple by adding its items, which makes a grid of them collide.
        return (y * (len(self.rows[0]) + 1) + x) * 5 + heading

    def judge(self, x, y, heading):
        nx, ny = x + STEPS[heading][0], y + STEPS[heading][1]
        here, there, back = self.mark(x, y), self.mark(nx, ny), (heading + 2) % 4
        both = self.directions(x, y) + self.directions(nx, ny)
        if "#" in (here, there) or back in both:
            return False
        changes_lane = self.settings.get("lane_changes") and here in LANES and there in LANES
        if here in "^>v<+" and there in "^>v<+" and heading not in both and not changes_lane:
            return False
        if "S" in (here, there):
            return self.way_out(x, y) == heading or self.way_out(nx, ny) == back
        return True

    def move_cost(self, x, y, facing, heading):
        """None if the move cannot be made."""
        load = self.loads.get((x + STEPS[heading][0], y + STEPS[heading][1]), 0)
        if load < 0 or not self.allowed(x, y, heading):
            return None
        s = self.settings
        load = min(load, s["max_load"])
        beta = s["free_beta_ms"]
        for level in ("light", "congested", "severe"):
            if load >= s[level + "_load"]:
                beta = s[level + "_beta_ms"]
        turns = 0 if facing == 4 else (0, 1, 2, 1)[(heading - facing) % 4]
        return self.step + turns * self.turn + beta * load

    def cheapest(self, start, goal, facing=4):
        """Dijkstra over (x, y, heading). The cost in milliseconds, or None."""
        queue = [(0, start[0], start[1], facing)]
        done = set()
        while queue:
            cost, x, y, facing = heapq.heappop(queue)
            if (x, y) == tuple(goal):
                return cost
            if self.key(x, y, facing) in done:
                continue
            done.add(self.key(x, y, facing))
            for heading, (dx, dy) in enumerate(STEPS):
                if self.key(x + dx, y + dy, heading) not in done:
                    price = self.move_cost(x, y, facing, heading)
                    if price is not None:
                        heapq.heappush(queue, (cost + price, x + dx, y + dy, heading))
        return None

    def cost_of(self, route, facing=4):
        """Checks that every move is legal."""
        total = 0
        for (x, y), (nx, ny) in zip(route, route[1:]):
            heading = STEPS.index((nx - x, ny - y))
            price = self.move_cost(x, y, facing, heading)
            assert price is not None, f"illegal move from {x},{y} to {nx},{ny}"
            total += price
            facing = heading
        return total
