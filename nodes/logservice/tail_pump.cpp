#include "nodes/logservice/tail_pump.h"

#include <algorithm>
#include <vector>

#include "baton/v1/log.pb.h"
#include "nodes/rpc/errors.h"

namespace baton::logservice {
namespace {

constexpr std::uint64_t kPushBytes = TailPump::kWindowBytes / 8;
constexpr std::uint64_t kReceiptBytes = TailPump::kWindowBytes / 4;
// Counted on top of each entry's size, so that the window also bounds the reads that one turn makes, and
// with them how long a reader that is catching up can delay an append.
constexpr std::uint64_t kEntryCostBytes = 1024;
// Other regions' answers wait behind the slices that are on their way, so a huge entry gets no discount.
constexpr std::uint64_t kUndiscountedBytes = 16 * limits::kMiB;

std::uint64_t share_of_window(const pb::LogPush& push, std::uint64_t cost) {
  if (push.entry_bytes() > kUndiscountedBytes) return cost;
  return std::max(std::min(cost, kPushBytes), cost / TailPump::kLongEntryDiscount);
}

Status check_position(RegionId region, EntryId next, EntryId last) {
  if (next < EntryId{1}) return fail(Code::kInvalidArguments, "a tail starts at entry 1 or later");
  if (next <= last + 1) return {};
  return fail(Code::kLogShort,
              "the log of region {} ends at entry {}, but its reader has seen entry {}: the log has lost "
              "entries; start the log service on the directory that it had before",
              region.value, last.value, next.value - 1);
}

}  // namespace

void TailPump::open(ConnectionId connection, TailId tail, RegionId region, EntryId from, bool takes_slices) {
  close(connection, tail);
  connections_[connection].tails[tail] = {region, from, takes_slices};
  connections_[connection].ready.insert(tail);
  readers_[region].emplace(connection, tail);
  pump(connection);
}

void TailPump::close(ConnectionId connection, TailId tail) {
  const auto it = connections_.find(connection);
  if (it == connections_.end()) return;
  const auto closed = it->second.tails.extract(tail);
  if (!closed) return;
  it->second.ready.erase(tail);
  const auto readers = readers_.find(closed.mapped().region);
  readers->second.erase({connection, tail});
  if (readers->second.empty()) readers_.erase(readers);
}

void TailPump::disconnect(ConnectionId connection) {
  const auto it = connections_.find(connection);
  if (it == connections_.end()) return;
  while (!it->second.tails.empty()) close(connection, it->second.tails.begin()->first);
  connections_.erase(it);
  interrupted_.erase(connection);
}

void TailPump::confirm(ConnectionId connection, std::uint64_t receipt) {
  const auto it = connections_.find(connection);
  if (it == connections_.end()) return;
  Connection& reader = it->second;
  reader.confirmed = std::clamp(receipt, reader.confirmed, reader.sent);
  for (; !reader.waiting.empty() && reader.waiting.front().first <= reader.confirmed;
       reader.waiting.pop_front()) {
    if (const auto tail = reader.tails.find(reader.waiting.front().second); tail != reader.tails.end()) {
      tail->second.burst = 0;
      reader.ready.insert(tail->first);
    }
  }
  pump(connection);
}

void TailPump::changed(RegionId region) {
  const auto it = readers_.find(region);
  if (it == readers_.end()) return;
  // A copy, since pumping can end tails.
  const std::vector readers(it->second.begin(), it->second.end());
  for (const auto& [id, tail] : readers) {
    Connection& connection = connections_.at(id);
    if (connection.tails.at(tail).burst < kBurstEntries) connection.ready.insert(tail);
  }
  for (const auto& [connection, tail] : readers) pump(connection);
}

void TailPump::resume() {
  for (const ConnectionId id : std::exchange(interrupted_, {})) pump(id);
}

void TailPump::pump(ConnectionId id) {
  if (interrupted_.contains(id)) return;
  Connection& connection = connections_.at(id);
  auto& ready = connection.ready;
  std::uint64_t pushed = 0;
  while (!ready.empty() && connection.sent - connection.confirmed < kWindowBytes && store_.health()) {
    if (pushed >= limits::kLargeBytes) {
      interrupted_.insert(id);
      return;
    }
    const auto after = ready.upper_bound(connection.served_last);
    connection.served_last = after == ready.end() ? *ready.begin() : *after;
    pushed += serve(id, connection, connection.served_last);
  }
}

std::uint64_t TailPump::serve(ConnectionId id, Connection& connection, TailId tail_id) {
  Tail& tail = connection.tails.at(tail_id);
  pb::LogResponse response;
  const auto cost = fill(tail, response);
  // The service is about to stop, and the reader will resume with its successor.
  if (!store_.health()) return 0;
  if (!cost) response = rpc::error_response<pb::LogResponse>(cost.error());
  pb::LogPush& push = *response.mutable_push();
  bool waits = false;
  if (!cost || push.trimmed()) {
    close(id, tail_id);
  } else {
    const bool is_at_end = tail.next > (*store_.find(tail.region))->last();
    if (is_at_end) tail.burst = 0;
    waits = tail.burst == kBurstEntries;
    if (is_at_end || waits) connection.ready.erase(tail_id);
    if (*cost == 0) return 0;
    connection.sent += share_of_window(push, *cost);
    if (waits) connection.waiting.emplace_back(connection.sent, tail_id);
  }
  if (waits || connection.sent - connection.receipt_asked >= kReceiptBytes) {
    connection.receipt_asked = connection.sent;
    push.set_receipt(connection.sent);
  }
  push.set_tail(tail_id);
  push_(id, response);
  return cost.value_or(0);
}

Result<std::uint64_t> TailPump::fill(Tail& tail, pb::LogResponse& response) {
  const auto found = store_.find(tail.region);
  BATON_TRY(found);
  const RegionIndex& region = **found;
  BATON_TRY(check_position(tail.region, tail.next, region.last()));
  pb::LogPush& push = *response.mutable_push();
  push.set_first(tail.next.value);
  push.set_trimmed(tail.next <= region.trimmed);
  std::uint64_t total = 0;
  for (; !push.trimmed() && tail.next <= region.last(); tail.next = tail.next + 1) {
    const std::uint32_t bytes = region.entry(tail.next).payload_bytes;
    const std::uint64_t cost = kEntryCostBytes + bytes;
    const bool in_slices = tail.takes_slices && bytes > large_entry_bytes_;
    if (tail.burst == kBurstEntries || (total > 0 && (in_slices || total + cost > kPushBytes))) break;
    if (in_slices) return fill_slice(tail, bytes, response);
    auto entry = store_.read(tail.region, tail.next);
    BATON_TRY(entry);
    push.add_entries(std::move(*entry));
    total += cost;
    ++tail.burst;
  }
  return total;
}

Result<std::uint64_t> TailPump::fill_slice(Tail& tail, std::uint32_t entry_bytes, pb::LogResponse& response) {
  auto slice = store_.read_slice(tail.region, tail.next, tail.sliced, large_entry_bytes_ / 2);
  BATON_TRY(slice);
  if (tail.sliced.bytes == entry_bytes) {
    tail.sliced = {};
    tail.next = tail.next + 1;
    ++tail.burst;
  }
  pb::LogPush& push = *response.mutable_push();
  push.set_entry_bytes(entry_bytes);
  push.set_slice(std::move(*slice));
  return kEntryCostBytes + push.slice().size();
}

}  // namespace baton::logservice
