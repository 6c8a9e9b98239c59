#include <unistd.h>

#include <filesystem>
#include <fstream>

#include <gmock/gmock.h>

#include "service/system/cpus.hpp"
#include "support/http/address.hpp"

namespace gfrx::service {
namespace {

TEST(CpuList, TakesRangesAndRefusesOtherText) {
  EXPECT_EQ(parse_cpu_list("2-4, 8,3"), (std::vector{2, 3, 4, 8}));
  for (const char* text : {"", "3-1", "1,,2", "-1", "1024", "two"}) {
    EXPECT_FALSE(parse_cpu_list(text)) << text;
  }
}

class CpuQuota : public testing::Test {
 protected:
  ~CpuQuota() override { std::filesystem::remove_all(root_); }

  void write(const std::string& file, const std::string& text) const {
    std::filesystem::create_directories((root_ / file).parent_path());
    std::ofstream(root_ / file) << text;
  }

  std::filesystem::path root_ = testing::TempDir() + "gfrx-cgroup-" + std::to_string(getpid());
};

TEST_F(CpuQuota, IsTheTightestOnThePathOfVersion2) {
  write("proc/self/cgroup", "0::/pod/container\n");
  write("sys/fs/cgroup/pod/container/cpu.max", "max 100000\n");
  EXPECT_FALSE(cpu_quota(root_));
  write("sys/fs/cgroup/cpu.max", "400000 100000\n");
  write("sys/fs/cgroup/pod/cpu.max", "150000 100000\n");
  EXPECT_EQ(cpu_quota(root_), 1.5);
}

TEST_F(CpuQuota, IsReadFromVersion1) {
  write("proc/self/cgroup", "5:memory:/docker/a\n4:cpu,cpuacct:/docker/a\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_period_us", "100000\n");
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "-1\n");
  EXPECT_FALSE(cpu_quota(root_));
  write("sys/fs/cgroup/cpu,cpuacct/cpu.cfs_quota_us", "200000\n");
  EXPECT_EQ(cpu_quota(root_), 2);
}

TEST(TcpAddress, IsLoopbackOnlyWhereThatIsCertain) {
  for (const char* text : {"127.0.0.1:1", "localhost:0", "[::1]:65535", "lo:5"}) {
    EXPECT_TRUE(TcpAddress::parse(text).value_or(TcpAddress{}).is_loopback()) << text;
  }
  for (const char* text : {"*:1", "0.0.0.0:1", "[::]:1", "eth0:1", "127.example.org:1"}) {
    EXPECT_FALSE(TcpAddress::parse(text).value_or(TcpAddress{"lo"}).is_loopback()) << text;
  }
  for (const char* text : {"5550", ":1", "127.0.0.1:65536", "127.0.0.1:", "a;127.0.0.1:1"}) {
    EXPECT_FALSE(TcpAddress::parse(text)) << text;
  }
}

}  // namespace
}  // namespace gfrx::service
