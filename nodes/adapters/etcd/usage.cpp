#include "nodes/adapters/etcd/usage.h"

#include <absl/strings/match.h>
#include <absl/strings/numbers.h>
#include <curl/curl.h>
#include <grpcpp/channel.h>

#include <algorithm>
#include <cmath>

#include "etcd.grpc.pb.h"

namespace baton::etcd {
namespace {

constexpr std::size_t kMetricsBytes = 8 << 20;

std::size_t on_body(char* bytes, std::size_t /*one*/, std::size_t size, void* context) {
  std::string& page = *static_cast<std::string*>(context);
  if (page.size() + size > kMetricsBytes) return 0;
  page.append(bytes, size);
  return size;
}

// Empty if the client port does not serve them. etcd asks for no user here.
std::string fetch_metrics(const std::string& address, const Members& members) {
  static const CURLcode initialised = curl_global_init(CURL_GLOBAL_DEFAULT);
  const std::unique_ptr<CURL, decltype(&curl_easy_cleanup)> handle(curl_easy_init(), curl_easy_cleanup);
  BATON_CHECK(initialised == CURLE_OK && handle != nullptr);
  CURL* curl = handle.get();
  const std::string url = fmt::format("{}://{}/metrics", members.uses_tls() ? "https" : "http", address);
  std::string page;
  curl_easy_setopt(curl, CURLOPT_URL, url.c_str());
  curl_easy_setopt(curl, CURLOPT_PROXY, "");
  curl_easy_setopt(curl, CURLOPT_NOSIGNAL, 1L);
  curl_easy_setopt(curl, CURLOPT_QUICK_EXIT, 1L);
  curl_easy_setopt(curl, CURLOPT_FAILONERROR, 1L);
  curl_easy_setopt(curl, CURLOPT_HTTP_VERSION, long{CURL_HTTP_VERSION_1_1});
  curl_easy_setopt(curl, CURLOPT_TIMEOUT_MS, static_cast<long>(Session::kTimeout.count()));
  curl_easy_setopt(curl, CURLOPT_WRITEFUNCTION, on_body);
  curl_easy_setopt(curl, CURLOPT_WRITEDATA, &page);
  const auto& options = members.url().options;
  if (options.contains("cacert")) curl_easy_setopt(curl, CURLOPT_CAPATH, nullptr);
  for (const auto& [name, option] : {std::pair{"cacert", CURLOPT_CAINFO}, std::pair{"cert", CURLOPT_SSLCERT},
                                     std::pair{"key", CURLOPT_SSLKEY}}) {
    if (options.contains(name)) curl_easy_setopt(curl, option, options.at(name).c_str());
  }
  return curl_easy_perform(curl) == CURLE_OK ? page : std::string();
}

std::int64_t gauge(const std::string& page, std::string_view name) {
  const std::string label = fmt::format("\n{} ", name);
  const std::size_t at = page.find(label);
  if (at == std::string::npos) return 0;
  const std::size_t from = at + label.size();
  double value = 0;
  const bool is_number = absl::SimpleAtod(page.substr(from, page.find('\n', from) - from), &value);
  return is_number && std::abs(value) < 1e18 ? static_cast<std::int64_t>(value) : 0;
}

}  // namespace

Result<Usage> measure(Session& session, Members::Member& member, const Members& members,
                      std::optional<std::int64_t> known_quota) {
  etcdserverpb::Condition condition;
  const Status told = session.call(
      member, Session::kTimeout, [&](const Members::Member& asked, grpc::ClientContext& context) {
        return etcdserverpb::Maintenance::Stub(asked.channel).Status(&context, {}, &condition);
      });
  if (!told && told.error().code != Code::kPermissionDenied) return fail(told.error());
  Usage usage{condition.file_bytes(), condition.used_bytes(), condition.quota_bytes(),
              std::ranges::any_of(condition.errors(), [](const std::string& error) {
                return absl::StrContains(error, "NOSPACE");
              })};
  if (usage.quota != 0) return usage;
  usage.quota = known_quota.value_or(0);
  if (told && known_quota) return usage;

  const std::string page = fetch_metrics(member.address, members);
  usage.quota = gauge(page, "etcd_server_quota_backend_bytes");
  if (told) return usage;
  usage.file = gauge(page, "etcd_mvcc_db_total_size_in_bytes");
  usage.used = gauge(page, "etcd_mvcc_db_total_size_in_use_in_bytes");
  return usage;
}

}  // namespace baton::etcd
