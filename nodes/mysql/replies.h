// The messages that the server sends. Pure functions.
#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <string_view>

#include "nodes/mysql/refusal.h"
#include "nodes/sql/sink.h"
#include "nodes/table/time_zone.h"

namespace baton::mysql {

// Prepared statements answer in binary, and all else in text.
enum class Format { kText, kBinary };

struct Ending {
  std::uint16_t status = 0;
  std::uint16_t warnings = 0;
};

// Clients choose their behaviour by its first three numbers.
std::string server_version();

// `nonce` has 20 bytes, none of them zero.
std::string greeting(std::uint32_t connection_id, std::string_view nonce, std::string_view method, bool tls);
std::string ok_message(Ending ending, std::uint64_t affected_rows = 0);
std::string eof_message(Ending ending);
std::string error_message(const Refusal& refusal);
// In place of the greeting, when the client cannot yet expect an SQLSTATE.
std::string early_error_message(const Refusal& refusal);

std::string column_message(const sql::ResultColumn& column, Format format, std::string_view table = "");
// Times are given as the clocks of `zone` read them.
std::string text_row(std::span<const sql::ResultColumn> columns, std::span<const table::Value> values,
                     const table::TimeZone& zone = {});
// Fails for a value that its column's binary form cannot hold.
Outcome<std::string> binary_row(std::span<const sql::ResultColumn> columns,
                                std::span<const table::Value> values, const table::TimeZone& zone = {});

}  // namespace baton::mysql
