#include "nodes/frontend/feed.h"

#include <unistd.h>

#include <algorithm>
#include <system_error>
#include <thread>

#include "nodes/frontend/response_builder.h"
#include "nodes/table/text.h"

namespace baton::frontend {
namespace {

using Clock = std::chrono::steady_clock;
using namespace std::chrono_literals;

constexpr auto kCheckInterval = 250ms;
constexpr auto kIdleResponseInterval = 1s;

constexpr std::size_t kUnpacedSubscribers = 4;
constexpr std::chrono::microseconds kRestPerSubscriber = 500us;
constexpr std::chrono::microseconds kLongestRest = 100ms;
// A region that gives this much at once may have more waiting. So may one that gives its share of the second,
// as a table of many regions has small pages.
constexpr std::size_t kBehindBytes = 32 << 10;
constexpr std::size_t kBehindTableBytes = 2 << 20;
constexpr int kNiceness = 10;

bool is_behind(const Changes& item, std::size_t regions) {
  std::size_t bytes = 0;
  for (const Change& change : item.changes)
    bytes += change.key.size() + (change.value ? change.value->size() : 0);
  return bytes >= std::min(kBehindBytes, kBehindTableBytes / regions) || item.after.snapshot_from.has_value();
}

bool belongs_to(const table::TablePosition& position, const table::Schema& schema) {
  return position.table_id == schema.definition().id() &&
         position.create_time_us == schema.definition().create_time_us() &&
         position.regions.size() == schema.partitions().size();
}

// Replaces `schema` if the position shows that it is behind.
Result<std::vector<FeedStart>> starts_of(Backend& backend, table::SchemaPtr& schema,
                                         const std::string& from) {
  std::optional<table::TablePosition> saved;
  if (!from.empty() && from != "now" && from != "start") {
    auto parsed = table::parse_position(from);
    BATON_TRY(parsed);
    saved = *std::move(parsed);
  }
  if (saved && !belongs_to(*saved, *schema)) {
    const auto fresh = backend.refresh(*schema);
    BATON_TRY(fresh);
    schema = *fresh;
    if (!belongs_to(*saved, *schema))
      return fail(
          Code::kBadPosition,
          "the position is not of {} but of another table, perhaps a dropped one of that name; subscribe "
          "from start or from now",
          table::quote_name(table::excerpt(schema->definition().name())));
  }
  std::vector<FeedStart> starts;
  for (std::uint32_t number = 0; number < schema->partitions().size(); ++number) {
    FeedStart& start = starts.emplace_back(FeedStart{.region = schema->region(number)});
    if (saved) start.position = saved->regions[number];
    if (from == "start") start.position = Position();
  }
  return starts;
}

Status follow(Backend& backend, const Quota& subscriptions, Subscription& subscription,
              ResponseBuilder& builder, const Subscriber& subscriber) {
  std::optional<Clock::time_point> last_sent;
  std::size_t regions = 0;
  for (;;) {
    BATON_TRY(backend.check_running());
    const auto items = subscription.next(kCheckInterval);
    BATON_TRY(items);
    regions = std::max(regions, items->size());  // The first answer has them all.
    const bool has_changes =
        std::ranges::any_of(*items, [](const auto& item) { return !item.changes.empty(); });
    for (const Changes& item : *items) BATON_TRY(builder.add(item));
    if (builder.has_news() &&
        (has_changes || !last_sent || Clock::now() >= *last_sent + kIdleResponseInterval)) {
      BATON_TRY(builder.send());
      last_sent = Clock::now();
    } else if (subscriber.has_left()) {
      return {};
    }
    if (!items->empty() &&
        std::ranges::none_of(*items, [&](const auto& item) { return is_behind(item, regions); }))
      std::this_thread::sleep_for(rest_among(subscriptions.used()));
  }
}

// A thread cannot get its priority back, and gRPC's threads go on to serve other calls.
Status at_low_priority(const std::function<Status()>& work) {
  Status outcome;
  try {
    std::thread([&] {
      // On Linux this is the thread's own. If it fails, the work is only less polite.
      [[maybe_unused]] const int niceness = nice(kNiceness);
      outcome = work();
    }).join();
  } catch (const std::system_error& error) {
    return fail(Code::kBusy, "this frontend cannot start a thread for the subscription: {}", error.what());
  }
  return outcome;
}

Error explain(const Error& error, const table::Schema& schema) {
  if (error.code == Code::kRegionNotFound) return table_dropped(schema).value();
  if (error.code != Code::kPositionGone) return error;
  return {error.code, fmt::format("the position is gone, since the log of {} has been trimmed past it, or "
                                  "has lost entries; subscribe "
                                  "from start, which begins with a snapshot, or from now. The datanodes' "
                                  "--log-retention keeps the log for longer",
                                  table::quote_name(table::excerpt(schema.definition().name())))};
}

}  // namespace

std::chrono::microseconds rest_among(std::size_t subscribers) {
  if (subscribers <= kUnpacedSubscribers) return {};
  return std::min(kRestPerSubscriber * static_cast<std::int64_t>(subscribers), kLongestRest);
}

Status feed(Backend& backend, const Quota& subscriptions, const pb::SubscribeRequest& request,
            const Subscriber& subscriber) {
  BATON_TRY(backend.check_running());
  auto schema = backend.find_table(request.database(), request.table());
  BATON_TRY(schema);
  auto starts = starts_of(backend, *schema, request.position());
  BATON_TRY(starts);
  const Status outcome = at_low_priority([&]() -> Status {
    const auto subscription = backend.catalog().cluster().subscribe(*std::move(starts));
    BATON_TRY(subscription);
    ResponseBuilder builder(backend, *schema, request.position_per_change(), subscriber.send);
    return follow(backend, subscriptions, **subscription, builder, subscriber);
  });
  return outcome.map_error([&](const Error& error) { return explain(error, **schema); });
}

}  // namespace baton::frontend
