#include "tests/servers/etcd.h"

#include "nodes/local/waiting.h"

namespace baton::testing {
namespace {

// From etcdctl's JSON.
std::uint64_t number_after(const std::string& json, std::string_view key) {
  const std::string label = fmt::format("\"{}\":", key);
  const std::size_t at = json.find(label);
  return at == std::string::npos ? 0 : std::stoull(json.substr(at + label.size()));
}

}  // namespace

Etcd::Etcd(EtcdOptions options) : options_(std::move(options)), members_(options_.members) {
  if (options_.tls) certificate_.emplace(directory_.path() / "etcd");
  start();
}

std::string Etcd::addresses() const {
  std::string all;
  for (const Member& member : members_) all += (all.empty() ? "" : ",") + member.clients.address().text();
  return all;
}

std::string Etcd::url_at(const std::string& address, const std::string& name) const {
  return fmt::format("etcd://{}/{}?compact=1s", address, name);
}

Words Etcd::command_of(std::size_t member) const {
  const auto peer = [&](std::size_t i) { return "http://" + members_[i].peers.address().text(); };
  std::string cluster;
  for (std::size_t i = 0; i < members_.size(); ++i)
    cluster += fmt::format("{}m{}={}", i == 0 ? "" : ",", i, peer(i));
  const std::string clients =
      (certificate_ ? "https://" : "http://") + members_[member].clients.address().text();
  Words command{find_program("etcd"),
                fmt::format("--name=m{}", member),
                fmt::format("--data-dir={}/m{}", directory_.path().string(), member),
                "--listen-client-urls=" + clients,
                "--advertise-client-urls=" + clients,
                "--listen-peer-urls=" + peer(member),
                "--initial-advertise-peer-urls=" + peer(member),
                "--initial-cluster=" + cluster,
                "--bcrypt-cost=4"};
  // One that is alone waits for an election only when it starts.
  if (members_.size() == 1)
    command.insert(command.end(), {"--heartbeat-interval=20", "--election-timeout=200"});
  if (certificate_)
    command.insert(command.end(), {"--cert-file=" + certificate_->file, "--key-file=" + certificate_->key,
                                   "--trusted-ca-file=" + certificate_->file, "--client-cert-auth"});
  command.insert(command.end(), options_.flags.begin(), options_.flags.end());
  return command;
}

std::filesystem::path Etcd::log_of(std::size_t member) const {
  return directory_.path() / fmt::format("m{}.log", member);
}

void Etcd::kill() {
  for (Member& member : members_) member.process.reset();
}

void Etcd::start() {
  for (std::size_t i = 0; i < members_.size(); ++i) {
    if (members_[i].process) continue;
    std::filesystem::remove(log_of(i));
    members_[i].process = must(Child::spawn(command_of(i), log_of(i)));
  }
  for (std::size_t i = 0; i < members_.size(); ++i) {
    must(await("etcd to serve", [&]() -> Result<bool> {
      const std::string log = read_file(log_of(i));
      if (members_[i].process->wait()) return fail(Code::kInternal, "etcd has ended:\n{}", log);
      return log.find("ready to serve client requests") != std::string::npos;
    }));
  }
}

void Etcd::signal(int number) {
  for (const Member& member : members_) signal_fully(*member.process, number);
}

std::int64_t Etcd::bytes_in_use() { return status_number("dbSizeInUse"); }

std::int64_t Etcd::status_number(std::string_view key) {
  return static_cast<std::int64_t>(
      number_after(must(control({"endpoint", "status", "--write-out=json"})), key));
}

bool Etcd::is_alarmed() { return must(control({"alarm", "list"})).find("NOSPACE") != std::string::npos; }

void Etcd::restart_with(Words flags) {
  kill();
  options_.flags = std::move(flags);
  start();
}

std::size_t Etcd::leader() {
  std::size_t member = 0;
  must(await("etcd to have a leader", [&] {
    member = (member + 1) % members_.size();
    return control({"endpoint", "status", "--write-out=json"}, member).map([](const std::string& status) {
      return number_after(status, "leader") == number_after(status, "member_id");
    });
  }));
  return member;
}

void Etcd::require_password(const std::string& user, const std::string& password, const std::string& name) {
  for (const Words& words :
       {Words{"user", "add", "root:root"}, Words{"user", "grant-role", "root", "root"},
        Words{"user", "add", fmt::format("{}:{}", user, password)}, Words{"role", "add", user},
        Words{"role", "grant-permission", user, "--prefix", "readwrite", "/" + name},
        Words{"user", "grant-role", user, user}, Words{"auth", "enable"}})
    must(control(words));
  has_users_ = true;
}

Result<std::string> Etcd::control(Words words, std::size_t member) {
  words.insert(words.begin(), {"etcdctl", "--endpoints=" + members_.at(member).clients.address().text(),
                               "--dial-timeout=30s", "--command-timeout=30s"});
  if (has_users_) words.insert(words.begin() + 1, "--user=root:root");
  return run_program(std::move(words));
}

}  // namespace baton::testing
