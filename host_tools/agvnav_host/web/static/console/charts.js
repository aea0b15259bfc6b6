// Jobs an hour and the stations' use, minute by minute.

const RECENT_MINUTES = 10;
const MINUTES_SHOWN = 60;
const FEWEST_COLUMNS = 15;
const STATIONS_SHOWN = 100;

/** Over the last few whole minutes, or null before the first. */
function recentMean(trend, valueOf) {
  const minutes = trend.slice(-RECENT_MINUTES);
  const sum = minutes.reduce((total, minute) => total + valueOf(minute), 0);
  return minutes.length ? Math.round(sum / minutes.length) : null;
}

function hourlyRate(minute) {
  return 60 * minute.done;
}

function stationCharts(page) {
  const { trend, floor } = page.hub.parts;
  const minutes = trend.slice(-MINUTES_SHOWN);
  const highest = Math.max(60, ...minutes.map(hourlyRate));
  const span = minutes.length
    ? [minutes[0].ms, minutes.at(-1).ms + 60000].map((ms) => timeText(ms, "short")).join(" to ")
    : "The first minute has not ended yet";
  const station = (cell, at) => {
    const useOf = (minute) => minute.use[at];
    return tag(
      "li",
      { className: "station" },
      stationLink(cell, cell.join()),
      bars(minutes, useOf, 100, "% in use"),
      tag("span", null, `${recentMean(trend, useOf) ?? "–"}%`),
    );
  };
  return [
    tag("h2", { key: "rate" }, `Jobs an hour, from 0 to ${highest}`),
    bars(minutes, hourlyRate, highest, " jobs an hour"),
    tag("small", null, span),
    floor.stations.length > 0 && [
      tag("h2", null, "Time with a shelf at each station"),
      tag("ul", { key: "stations" }, floor.stations.slice(0, STATIONS_SHOWN).map(station)),
      tag("small", null, `A bar is a minute. Figures are for the last ${RECENT_MINUTES}.`),
    ],
  ];
}

function bars(minutes, valueOf, highest, unit) {
  const width = `${100 / Math.max(FEWEST_COLUMNS, minutes.length)}%`;
  const bar = (minute) =>
    tag("span", {
      title: `${timeText(minute.ms, "short")}: ${valueOf(minute)}${unit}`,
      style: { width, height: `${(100 * valueOf(minute)) / highest}%` },
    });
  const ariaLabel = `${recentMean(minutes, valueOf) ?? 0}${unit} lately`;
  return tag("div", { className: "bars", role: "img", ariaLabel }, minutes.map(bar));
}
