// An etcd cluster of the test's own, which serves once it is constructed.
#pragma once

#include <optional>

#include "tests/servers/certificate.h"
#include "tests/servers/database.h"
#include "tests/support/temp_dir.h"

namespace baton::testing {

struct EtcdOptions {
  std::size_t members = 1;
  bool tls = false;  // Clients too must then show the certificate.
  Words flags;
};

class Etcd final : public Database {
 public:
  explicit Etcd(EtcdOptions options = {});

  std::string address() const override { return members_.front().clients.address().text(); }
  // Of every member, with commas between.
  std::string addresses() const;
  std::string url_at(const std::string& address, const std::string& name) const override;
  std::string url(const std::string& name) const override { return url_at(addresses(), name); }
  const Certificate& certificate() const { return *certificate_; }

  void kill() override;
  // Starts the members that have been killed.
  void start() override;
  void signal(int number) override;
  std::int64_t bytes_in_use() override;

  void kill(std::size_t member) { members_.at(member).process.reset(); }
  void signal(std::size_t member, int number) { signal_fully(*members_.at(member).process, number); }
  void restart_with(Words flags);
  std::size_t leader();
  // What etcd holds against its quota.
  std::int64_t file_bytes() { return status_number("dbSize"); }
  std::int64_t revision() { return status_number("revision"); }
  bool is_alarmed();
  // From now on only this user gets in, and only to the stores whose names start with `name`.
  void require_password(const std::string& user, const std::string& password, const std::string& name);
  // Runs etcdctl at one member, as root.
  Result<std::string> control(Words words, std::size_t member = 0);

 private:
  struct Member {
    PortReservation clients = free_port();
    PortReservation peers = free_port();
    std::unique_ptr<Child> process;
  };

  std::int64_t status_number(std::string_view key);
  Words command_of(std::size_t member) const;
  std::filesystem::path log_of(std::size_t member) const;

  TempDir directory_;
  EtcdOptions options_;
  std::optional<Certificate> certificate_;
  std::vector<Member> members_;
  bool has_users_ = false;
};

}  // namespace baton::testing
