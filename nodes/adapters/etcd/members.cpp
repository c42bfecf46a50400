#include "nodes/adapters/etcd/members.h"

#include <absl/strings/numbers.h>
#include <absl/strings/str_split.h>
#include <absl/time/time.h>
#include <grpcpp/create_channel.h>
#include <grpcpp/security/credentials.h>

#include <cstring>
#include <fstream>
#include <sstream>

namespace baton::etcd {
namespace {

Result<std::string> read_pem(const std::string& option, const std::string& path) {
  const std::ifstream in(path);
  if (!in) return fail(Code::kInvalidArguments, "cannot read {}={}: {}", option, path, std::strerror(errno));
  std::ostringstream text;
  text << in.rdbuf();
  if (text.view().find("-----BEGIN") == std::string_view::npos)
    return fail(Code::kInvalidArguments, "{}={} is not a PEM file", option, path);
  return text.str();
}

bool is_address(const std::string& address) {
  const std::size_t colon = address.rfind(':');
  int port = 0;
  return colon != std::string::npos && colon > 0 && absl::SimpleAtoi(address.substr(colon + 1), &port) &&
         port > 0 && port < 65536;
}

}  // namespace

Result<std::shared_ptr<Members>> Members::open(const std::string& url) {
  auto parsed = Url::parse(url);
  BATON_TRY(parsed);
  auto members = std::make_shared<Members>();
  members->url_ = std::move(*parsed);
  BATON_TRY(members->configure());
  BATON_TRY(members->read_certificates());
  return members;
}

Status Members::configure() {
  addresses_ = absl::StrSplit(url_.hosts, ',');
  if (!std::ranges::all_of(addresses_, is_address))
    return fail(Code::kInvalidArguments,
                "an etcd URL names its members as in etcd://HOST:2379,HOST:2379/PREFIX");
  for (const auto& [option, value] : url_.options) {
    absl::Duration interval;
    if (option == "cacert" || option == "cert" || option == "key") {
      uses_tls_ = true;
    } else if (option != "compact") {
      return fail(Code::kInvalidArguments,
                  "an etcd URL's options are cacert, cert, key and compact, not '{}'", option);
    } else if (value == "off") {
      compaction_interval_.reset();
    } else if (absl::ParseDuration(value, &interval) && interval > absl::ZeroDuration() &&
               interval <= absl::Hours(24)) {
      compaction_interval_ = absl::ToChronoNanoseconds(interval);
    } else {
      return fail(Code::kInvalidArguments, "compact is off, or a duration of up to 24h such as 30s, not '{}'",
                  value);
    }
  }
  return {};
}

Status Members::read_certificates() {
  if (url_.options.contains("cert") != url_.options.contains("key"))
    return fail(Code::kInvalidArguments, "an etcd URL takes cert and key together");
  grpc::SslCredentialsOptions tls;
  for (const auto& [option, pem] :
       {std::pair{"cacert", &tls.pem_root_certs}, std::pair{"cert", &tls.pem_cert_chain},
        std::pair{"key", &tls.pem_private_key}}) {
    if (!url_.options.contains(option)) continue;
    auto text = read_pem(option, url_.options.at(option));
    BATON_TRY(text);
    *pem = std::move(*text);
  }
  credentials_ = uses_tls_ ? grpc::SslCredentials(tls) : grpc::InsecureChannelCredentials();
  return {};
}

std::string Members::name() const { return fmt::format("etcd://{}/{}", url_.hosts, url_.path); }

std::string Members::prefix() const { return fmt::format("/{}/", url_.path.empty() ? "baton" : url_.path); }

Members::Member Members::current() {
  const std::scoped_lock lock(mutex_);
  if (!current_.channel) current_ = at(next_++ % addresses_.size());
  return current_;
}

Members::Member Members::at(std::size_t index) const {
  grpc::ChannelArguments arguments;
  // A connection of its own, which shares no back-off with an earlier attempt.
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_CHANNELZ, 0);
  arguments.SetInt(GRPC_ARG_ENABLE_RETRIES, 0);
  arguments.SetMaxReceiveMessageSize(-1);
  const std::string& address = addresses_.at(index);
  return {address, grpc::CreateCustomChannel("dns:///" + address, credentials_, arguments)};
}

void Members::failed(const Member& member) {
  const std::scoped_lock lock(mutex_);
  if (current_.channel == member.channel) current_ = {};
}

void Members::set_token(const Member& member, std::string token) {
  const std::scoped_lock lock(mutex_);
  if (current_.channel == member.channel) current_.token = std::move(token);
}

std::int64_t Members::revision() {
  const std::scoped_lock lock(mutex_);
  return revision_;
}

void Members::note_revision(std::int64_t revision) {
  const std::scoped_lock lock(mutex_);
  revision_ = std::max(revision_, revision);
}

void Members::rewind(std::int64_t revision) {
  const std::scoped_lock lock(mutex_);
  revision_ = revision;
}

void Members::note_write(std::int64_t revision) {
  const std::scoped_lock lock(mutex_);
  written_ = std::max(written_, revision);
}

std::optional<std::int64_t> Members::take_compaction() {
  const std::scoped_lock lock(mutex_);
  if (!compaction_interval_ || Clock::now() < next_compaction_) return std::nullopt;
  next_compaction_ = Clock::now() + *compaction_interval_;
  const std::int64_t revision = std::exchange(to_compact_, std::exchange(written_, 0));
  return revision > 0 ? std::optional(revision) : std::nullopt;
}

}  // namespace baton::etcd
