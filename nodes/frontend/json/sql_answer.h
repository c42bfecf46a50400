// A script's results in the shape of /v1/sql, as they are made. One thread.
#pragma once

#include <chrono>
#include <string>

#include "nodes/sql/sink.h"

namespace baton::json {

class SqlAnswer : public sql::Sink {
 public:
  Status affected_rows(std::uint64_t count) override;
  Status header(std::span<const sql::ResultColumn> columns) override;
  Status row(std::span<const table::Value> values) override;

  // Ends the document. After a failure it holds the outputs so far, if there are any, and then the error.
  void finish(const Status& outcome);

  // The text that has not been taken yet.
  std::size_t size() const { return text_.size(); }
  std::string take() { return std::exchange(text_, {}); }

 private:
  void begin_output();
  void end_records();

  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  std::string text_;
  bool has_output_ = false;
  bool in_records_ = false;
  std::uint64_t rows_ = 0;
};

}  // namespace baton::json
