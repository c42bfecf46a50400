#include "nodes/workload/bulk_load.h"

#include <algorithm>
#include <limits>

#include "nodes/local/admin.h"
#include "nodes/local/waiting.h"
#include "nodes/workload/audit.h"

namespace baton::workload {
namespace {

constexpr std::int64_t kPointsInARead = 100'000;

}  // namespace

BulkLoad::BulkLoad(const std::string& address, const std::string& table, const BulkOptions& options)
    : batch_lines_(options.batch_lines) {
  for (int i = 0; i < options.senders; ++i) {
    Sender& sender = senders_.emplace_back();
    sender.writer = options.first_writer + i;
    sender.thread = std::jthread(
        [this, address, table, &sender](const std::stop_token& stop) { send(address, table, sender, stop); });
  }
}

void BulkLoad::send(const std::string& address, const std::string& table, Sender& sender,
                    const std::stop_token& stop) const {
  Admin admin(address);
  while (!stop.stop_requested()) {
    std::string lines;
    const std::int64_t end = sender.points + batch_lines_;
    for (std::int64_t slot = sender.points; slot < end; ++slot) {
      lines += fmt::format("{} writer={}i,slot={}i,serial={}i 0\n", table, sender.writer, slot,
                           bulk_value(sender.writer, slot));
    }
    if (const auto written = admin.client().write_lines(std::move(lines)); !written) {
      sender.health = fail(written.error());
      sender.has_failed = true;
      return;
    }
    sender.points = end;
  }
}

std::int64_t BulkLoad::points() const {
  std::int64_t sum = 0;
  for (const Sender& sender : senders_) sum += sender.points;
  return sum;
}

Status BulkLoad::await_requests() const {
  for (const Sender& sender : senders_) {
    const std::int64_t before = sender.points;
    BATON_TRY(await("lines to flow", [&] { return sender.points > before || sender.has_failed; }));
  }
  return {};
}

Status BulkLoad::stop() {
  for (Sender& sender : senders_) sender.thread.request_stop();
  for (Sender& sender : senders_) sender.thread = {};
  for (const Sender& sender : senders_) BATON_TRY(sender.health);
  return {};
}

Result<Tally> BulkLoad::check(Target& target) const {
  Tally tally{.writes = points() / batch_lines_};
  for (const Sender& sender : senders_) {
    const std::int64_t points = sender.points;
    for (std::int64_t first = 0; first < points; first += kPointsInARead) {
      const std::int64_t end = std::min(first + kPointsInARead, points);
      // The last read goes on past what was sent, where there must be nothing.
      const auto slots = target.read(sender.writer, first,
                                     end < points ? end - 1 : std::numeric_limits<std::int64_t>::max());
      BATON_TRY(slots);
      audit_bulk(sender.writer, first, end, *slots, tally);
      BATON_TRY(rest({}));
    }
  }
  return tally;
}

}  // namespace baton::workload
