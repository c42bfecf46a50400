#include "nodes/backends/stamps.h"

#include <absl/strings/ascii.h>
#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>

#include <algorithm>
#include <future>

#include "nodes/adapters/objects/give_up.h"
#include "nodes/adapters/objects/pooled_objects.h"
#include "nodes/base/logging.h"
#include "nodes/local/waiting.h"

namespace baton {
namespace {

constexpr RegionId kStampRegion{1};
constexpr std::string_view kFolder = "cluster/";
constexpr std::size_t kIdBytes = 64;

// Runs `start` on the loop, and waits for its answer.
template <class T>
Result<T> ask(Loop& loop, std::function<void(Done<T>)> start) {
  const auto promise = std::make_shared<std::promise<Result<T>>>();
  auto answer = promise->get_future();
  // Once a stop has been requested, what `start` uses may be gone.
  loop.post([start = std::move(start), promise] {
    if (!wait_for_stop({})) start([promise](Result<T> result) { promise->set_value(std::move(result)); });
  });
  while (answer.wait_for(std::chrono::milliseconds(20)) != std::future_status::ready) BATON_TRY(rest({}));
  return answer.get();
}

Status make_checkpoint(Loop& loop, Log& log) {
  return ask<void>(loop, [&log](Done<> done) { log.trim(kStampRegion, {1}, {}, std::move(done)); });
}

}  // namespace

Result<LogStamp> read_stamp(Loop& loop, Log& log) {
  const auto head =
      ask<LogHead>(loop, [&log](Done<LogHead> done) { log.head(kStampRegion, std::move(done)); });
  // One bad record must not keep every region from starting.
  if (!head && head.error().code == Code::kDamaged) {
    logging::warn("a log's cluster id cannot be checked: {}", head.error().message);
    return LogStamp{.damaged = true};
  }
  BATON_TRY(head);
  if (head->checkpoint == EntryId{}) return LogStamp{};
  const std::vector<std::string> words = absl::StrSplit(head->checkpoint_entry, ' ');
  LogStamp stamp;
  if (words.size() != 5 || words[1] != "1" || !absl::SimpleAtoi(words[3], &stamp.number) ||
      !absl::SimpleAtoi(words[4], &stamp.count))
    return fail(Code::kDamaged, "its cluster id has a format that this version cannot read: upgrade it");
  stamp.cluster = words[2];
  return stamp;
}

Status write_stamp(Loop& loop, Log& log, const LogStamp& stamp) {
  const std::string entry = fmt::format("baton 1 {} {} {}", stamp.cluster, stamp.number, stamp.count);
  BATON_TRY(ask<bool>(
      loop, [&log, entry](Done<bool> done) { log.append(kStampRegion, {}, entry, std::move(done)); }));
  return make_checkpoint(loop, log);
}

Result<std::string> read_stamp(ObjectStore& store) {
  const GiveUpWhen stopped([] { return wait_for_stop({}); });
  const auto names = store.list(std::string(kFolder));
  BATON_TRY(names);
  if (names->size() > 1) {
    return fail(Code::kInvalidArguments,
                "two clusters have claimed it, as {} and {}: give each a place of its own", names->at(0),
                names->at(1));
  }
  return names->empty() ? std::string() : names->front().substr(kFolder.size());
}

Status write_stamp(ObjectStore& store, const std::string& cluster) {
  const GiveUpWhen stopped([] { return wait_for_stop({}); });
  return put_mark(store, std::string(kFolder) + cluster);
}

Status check_cluster_id(const std::string& id) {
  const auto is_plain = [](char letter) {
    return absl::ascii_isalnum(letter) || letter == '-' || letter == '_';
  };
  if (id.size() <= kIdBytes && std::ranges::all_of(id, is_plain)) return {};
  return fail(Code::kInvalidArguments, "--cluster-id takes up to {} letters, digits, '-' and '_'", kIdBytes);
}

}  // namespace baton
