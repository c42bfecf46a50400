#include "harness/sim/subscribers.h"

#include <algorithm>
#include <limits>

#include "nodes/router/feeds.h"

namespace baton::sim {
namespace {

constexpr std::string_view kNoGap = "no-gap";
constexpr Duration kPatience = std::chrono::seconds(2);
constexpr Duration kLongestRest = std::chrono::milliseconds(400);

}  // namespace

struct Subscribers::Place {
  std::optional<Position> position;         // None until a subscription from now has begun.
  std::size_t passed = 0;                   // Of the ledger's changes.
  std::map<std::string, std::string> rows;  // As those leave them.
  bool has_had_change = false;
};

struct Subscribers::Subscriber {
  std::map<RegionId, Place> places;
  Host frontend = 0;
  std::unique_ptr<router::Feeds> feeds;
  Lifetime connection;
};

Subscribers::Subscribers(World& world, const Settings& settings, SimCluster& cluster,
                         std::vector<RegionFacts>& regions)
    : world_(world), settings_(settings), cluster_(cluster), regions_(regions) {}

Subscribers::~Subscribers() = default;

void Subscribers::start() {
  for (std::int64_t i = 0; i < settings_.subscribers; ++i) {
    Subscriber& subscriber = *subscribers_.emplace_back(std::make_unique<Subscriber>());
    for (const RegionFacts& region : regions_)
      subscriber.places[region.id].position = i % 2 == 0 ? std::nullopt : std::optional(Position{});
    reconnect(subscriber);
  }
}

void Subscribers::hurry() {
  hurried_ = true;
  for (const auto& subscriber : subscribers_) {
    if (subscriber->frontend != 0 && cluster_.process(subscriber->frontend)->paused()) reconnect(*subscriber);
  }
}

void Subscribers::stop() { subscribers_.clear(); }

bool Subscribers::have_everything() const {
  for (const auto& subscriber : subscribers_) {
    for (const RegionFacts& region : regions_) {
      if (region.written_off()) continue;
      const Place& place = subscriber->places.at(region.id);
      if (!place.position || place.position->snapshot_from ||
          place.passed < cluster_.ledger().changes[region.id].size())
        return false;
    }
  }
  return true;
}

void Subscribers::frontend_crashed(Host frontend) {
  for (const auto& subscriber : subscribers_) {
    if (subscriber->frontend == frontend) reconnect(*subscriber);
  }
}

void Subscribers::reconnect(Subscriber& subscriber) {
  subscriber.connection.reset();
  subscriber.frontend = 0;
  world_.scheduler.after(world_.random.up_to(kLongestRest),
                         subscriber.connection.guard([this, &subscriber] { connect(subscriber); }));
}

void Subscribers::connect(Subscriber& subscriber) {
  subscriber.feeds.reset();
  const std::vector<Host> frontends = cluster_.hosts('f');
  const Host frontend = frontends[world_.random.index(frontends.size())];
  Process* process = cluster_.process(frontend);
  if (process == nullptr || process->paused()) return reconnect(subscriber);
  std::vector<FeedStart> starts;
  for (const RegionFacts& region : regions_) {
    if (!region.written_off()) starts.push_back({region.id, subscriber.places[region.id].position});
  }
  // Pages of one row break a snapshot up, and make a long log slow to read.
  const int smallest = Duration(settings_.log_retention) < kPatience ? 1 : 4000;
  subscriber.frontend = frontend;
  subscriber.feeds = std::make_unique<router::Feeds>(*process, *cluster_.router(frontend), starts,
                                                     world_.random.pick({smallest, 1 << 20}));
  process->post(subscriber.connection.guard([this, &subscriber] {
    subscriber.feeds->open(subscriber.connection.guard([this, &subscriber](const Status& opened) {
      opened ? ask(subscriber) : failed(subscriber, opened.error());
    }));
  }));
}

void Subscribers::ask(Subscriber& subscriber) {
  const Duration rest =
      hurried_ || world_.random.chance(300) ? Duration() : world_.random.up_to(kLongestRest);
  world_.scheduler.after(rest, subscriber.connection.guard([this, &subscriber] {
    Process& process = *cluster_.process(subscriber.frontend);
    if (process.paused()) return reconnect(subscriber);
    process.post(subscriber.connection.guard([this, &subscriber] {
      subscriber.feeds->next(
          kPatience,
          subscriber.connection.guard([this, &subscriber](const Result<std::vector<Changes>>& items) {
            items ? receive(subscriber, *items) : failed(subscriber, items.error());
          }));
    }));
  }));
}

void Subscribers::receive(Subscriber& subscriber, const std::vector<Changes>& items) {
  for (const Changes& item : items) {
    Place& place = subscriber.places[item.region];
    for (const Change& change : item.changes) {
      take(item.region, place, change);
      ++std::ranges::find(regions_, item.region, &RegionFacts::id)->changes;
      if (!hurried_ && world_.random.chance(10)) return reconnect(subscriber);
    }
    arrive(item.region, place, item.after);
  }
  ask(subscriber);
}

void Subscribers::failed(Subscriber& subscriber, const Error& error) {
  bool excused = is_retriable(error.code);
  for (RegionFacts& region : regions_) {
    if (error.message.find(std::to_string(region.id.value)) == std::string::npos) continue;
    excused = excused || region.written_off();
    if (error.code != Code::kPositionGone) continue;
    // Only a change that it has missed can be gone, and only once that has been kept for long enough.
    Place& place = subscriber.places[region.id];
    const auto& changes = cluster_.ledger().changes[region.id];
    excused = excused || (place.passed < changes.size() &&
                          (world_.scheduler.now() - changes[place.passed].time) * (1000 + settings_.drift) >=
                              Duration(settings_.log_retention) * 1000);
    world_.reach("a subscriber fell behind a trim");
    ++region.gone;
    place = {.position = Position{}};
  }
  if (!excused) world_.violate({std::string(kNoGap), "a subscription failed: " + error.message});
  reconnect(subscriber);
}

// Passes the changes up to an entry that the subscriber is not owed. Gives the first that it is owed, and
// passes that too.
const Ledger::Committed* Subscribers::pass_unseen(RegionId region, Place& place, EntryId through) {
  const auto& changes = cluster_.ledger().changes[region];
  while (place.passed < changes.size() && changes[place.passed].entry <= through) {
    const Ledger::Committed& next = changes[place.passed++];
    next.value ? void(place.rows[next.key] = *next.value) : void(place.rows.erase(next.key));
    if (place.position && (!place.position->snapshot_from || next.key < *place.position->snapshot_from))
      return &next;
  }
  return nullptr;
}

void Subscribers::take(RegionId region, Place& place, const Change& change) {
  const auto value = change.value ? std::optional(abridged(*change.value)) : std::nullopt;
  bool is_next = false;
  if (change.from_snapshot) {
    world_.reach("a subscriber read a snapshot");
    if (!place.has_had_change) place.position = {.snapshot_from = ""};
    const auto from = place.position.value_or(Position{}).snapshot_from;
    const bool missed = pass_unseen(region, place, change.after.entry) != nullptr;
    const auto row = place.rows.lower_bound(from.value_or(""));
    is_next = from && !missed && row != place.rows.end() && row->first == change.key && row->second == value;
  } else {
    if (change.after.snapshot_from) world_.reach("a snapshot went on from a newer state");
    const auto* owed = pass_unseen(region, place, {std::numeric_limits<std::int64_t>::max()});
    is_next = owed != nullptr && owed->key == change.key && owed->value == value;
  }
  if (!is_next) {
    world_.violate(
        {std::string(kNoGap),
         fmt::format("a subscriber got {}={}, near entry {}, which is not its next change", change.key,
                     change.value.value_or("null").substr(0, 20), change.after.entry.value),
         region});
  }
  place.has_had_change = true;
  place.position = change.after;
}

void Subscribers::arrive(RegionId region, Place& place, const Position& position) {
  if (const auto* missed = pass_unseen(region, place, position.entry)) {
    world_.violate(
        {std::string(kNoGap), fmt::format("a subscriber never got entry {}", missed->entry.value), region});
  }
  if (place.position && place.position->snapshot_from) {
    const auto row = place.rows.lower_bound(*place.position->snapshot_from);
    if (row != place.rows.end() && (!position.snapshot_from || row->first < *position.snapshot_from))
      world_.violate({std::string(kNoGap), "a snapshot lacks the key " + row->first, region});
  }
  place.position = position;
}

}  // namespace baton::sim
