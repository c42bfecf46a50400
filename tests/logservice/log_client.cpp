#include "tests/logservice/log_client.h"

#include <gtest/gtest.h>

namespace baton::testing {

template <class T, class... Parameters, class... Arguments>
Result<T> LogClient::await(void (Log::*call)(Parameters...), Arguments... arguments) {
  std::optional<Result<T>> outcome;
  (log().*call)(std::move(arguments)..., [&](Result<T> result) { outcome.emplace(std::move(result)); });
  EXPECT_FALSE(outcome.has_value()) << "the callback ran inside the call";
  backend_.run_until([&] { return outcome.has_value(); });
  return std::move(*outcome);
}

Result<bool> LogClient::append(RegionId region, std::int64_t after, std::string entry) {
  return await<bool>(&Log::append, region, EntryId{after}, std::move(entry));
}

Result<std::int64_t> LogClient::append_config(RegionId region, std::string entry) {
  return await<EntryId>(&Log::append_config, region, std::move(entry)).map([](auto id) { return id.value; });
}

Result<std::int64_t> LogClient::last(RegionId region) {
  return await<EntryId>(&Log::last, region).map([](auto id) { return id.value; });
}

Result<LogHead> LogClient::head(RegionId region) { return await<LogHead>(&Log::head, region); }

Status LogClient::trim(RegionId region, std::int64_t checkpoint, std::int64_t through) {
  return await<void>(&Log::trim, region, EntryId{checkpoint}, EntryId{through});
}

Status LogClient::drop(RegionId region) { return await<void>(&Log::drop, region); }

void LogClient::fill(RegionId region, const std::vector<std::string>& entries) {
  for (const auto& entry : entries) {
    const auto landed = append_config(region, entry);
    ASSERT_TRUE(landed) << landed.error().message;
  }
}

std::unique_ptr<TailRecord> LogClient::follow(RegionId region, std::int64_t from) {
  auto record = std::make_unique<TailRecord>();
  TailRecord* seen = record.get();
  const auto on_entry = [seen, from](EntryId id, std::string entry) {
    EXPECT_FALSE(seen->ended());
    EXPECT_EQ(id.value, from + std::ssize(seen->entries));
    seen->entries.push_back(std::move(entry));
  };
  record->tail = log_->tail(region, {from},
                            {.on_entry = on_entry,
                             .on_trimmed = [seen] { seen->trimmed = true; },
                             .on_error = [seen](const Error& error) { seen->status = fail(error); }});
  return record;
}

const std::vector<std::string>& LogClient::wait(const TailRecord& record, std::size_t entries) {
  backend_.run_until([&] { return record.ended() || record.entries.size() >= entries; });
  return record.entries;
}

std::vector<std::string> LogClient::read(RegionId region, std::int64_t from) {
  return wait(*follow(region, from), last(region).value() + 1 - from);
}

}  // namespace baton::testing
