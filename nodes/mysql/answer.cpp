#include "nodes/mysql/answer.h"

#include "nodes/mysql/wire.h"

namespace baton::mysql {
namespace {

constexpr std::chrono::milliseconds kPeerCheckInterval{250};

}  // namespace

void send_columns(Channel& channel, std::span<const sql::ResultColumn> columns, Format format,
                  Ending ending) {
  for (const sql::ResultColumn& column : columns) channel.send(column_message(column, format));
  if (!columns.empty()) channel.send(eof_message(ending));
}

Answer::Answer(Channel& channel, const Shared& shared, const Roster::Seat& seat, Format format,
               std::uint16_t status, Cursor* cursor, std::size_t statement_bytes, table::TimeZone zone)
    : channel_(channel),
      shared_(shared),
      seat_(seat),
      format_(format),
      status_(status),
      cursor_(cursor),
      zone_(std::move(zone)),
      rows_(shared.options.budget, statement_bytes),
      next_check_(Channel::Clock::now() + kPeerCheckInterval) {}

Status Answer::affected_rows(std::uint64_t count) {
  affected_rows_ = count;
  return {};
}

Status Answer::header(std::span<const sql::ResultColumn> columns) {
  columns_.assign(columns.begin(), columns.end());
  if (cursor_ == nullptr) send_header({status_});
  return {};
}

void Answer::send_header(Ending ending) {
  channel_.send(Writer().length(columns_.size()).take());
  send_columns(channel_, columns_, format_, ending);
}

Status Answer::row(std::span<const table::Value> values) {
  Outcome<std::string> message =
      format_ == Format::kText ? text_row(columns_, values, zone_) : binary_row(columns_, values, zone_);
  if (!message) return stop(message.error());
  if (cursor_ == nullptr) {
    channel_.send(*message);
  } else if (const Outcome<> kept = cursor_->add(*std::move(message)); !kept) {
    return stop(kept.error());
  }
  return channel_.is_broken() || seat_.is_interrupted() ? keep_going() : Status();
}

Status Answer::keep_going() {
  if (const Status running = shared_.options.check_running(); !running) {
    Refusal why(running.error());
    why.condition = kShuttingDown;
    return stop(std::move(why));
  }
  if (seat_.is_interrupted()) return stop({kInterrupted, "the statement was interrupted by KILL"});
  const Channel::Clock::time_point now = Channel::Clock::now();
  const bool is_due = now >= next_check_;
  if (is_due) next_check_ = now + kPeerCheckInterval;
  if (channel_.is_broken() || (is_due && channel_.peer_left()))
    return stop({kConnectionLost, "the statement was cancelled, since its client has left or stalled"});
  return {};
}

Status Answer::stop(Refusal why) {
  stopped_ = std::move(why);
  return fail(Code::kUnavailable, "{}", stopped_->message);
}

Outcome<> Answer::finish(const Outcome<>& outcome, Ending ending) {
  if (!outcome) return fail(stopped_.value_or(outcome.error()));
  if (columns_.empty()) {
    channel_.send(ok_message(ending, affected_rows_));
  } else if (cursor_ == nullptr) {
    channel_.send(eof_message(ending));
  } else {
    ending.status |= kCursorExists;
    send_header(ending);
  }
  return {};
}

}  // namespace baton::mysql
