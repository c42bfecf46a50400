// One statement's answer, sent as it is made. On the connection's thread.
//
// A client that reads slowly holds the statement back, so a result of any size takes one buffer.
#pragma once

#include <optional>
#include <vector>

#include "nodes/mysql/channel.h"
#include "nodes/mysql/cursor.h"
#include "nodes/mysql/replies.h"

namespace baton::mysql {

class Answer final : public sql::Sink {
 public:
  // `status` goes with the columns. With a `cursor`, the rows go there and only the columns are sent.
  Answer(Channel& channel, const Shared& shared, const Roster::Seat& seat, Format format,
         std::uint16_t status, Cursor* cursor, std::size_t statement_bytes, table::TimeZone zone = {});

  Status affected_rows(std::uint64_t count) override;
  Status header(std::span<const sql::ResultColumn> columns) override;
  Status row(std::span<const table::Value> values) override;
  Status keep_going() override;
  Status hold_rows(std::size_t bytes) override { return rows_.hold(bytes); }

  // Sends the last message, unless the statement has failed. The caller sends the error, which may follow
  // rows.
  Outcome<> finish(const Outcome<>& outcome, Ending ending);

 private:
  void send_header(Ending ending);
  Status stop(Refusal why);

  Channel& channel_;
  const Shared& shared_;
  const Roster::Seat& seat_;
  const Format format_;
  const std::uint16_t status_;
  Cursor* const cursor_;
  const table::TimeZone zone_;
  frontend::RowRoom rows_;
  Channel::Clock::time_point next_check_;
  std::vector<sql::ResultColumn> columns_;
  std::uint64_t affected_rows_ = 0;
  std::optional<Refusal> stopped_;
};

// Their definitions and the EOF after them, or nothing if there are none.
void send_columns(Channel& channel, std::span<const sql::ResultColumn> columns, Format format, Ending ending);

}  // namespace baton::mysql
