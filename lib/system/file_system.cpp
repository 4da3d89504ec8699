#include "system/file_system.hpp"

#include <linux/magic.h>
#include <sys/sysmacros.h>
#include <sys/vfs.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <fstream>
#include <sstream>

#include "system/failure.hpp"
#include "system/process.hpp"

namespace caret::os {
namespace {

constexpr std::uint32_t fuse_magic = 0x65735546;

struct RemoteType {
  std::uint32_t magic;
  const char* name;
};
constexpr auto remote_types = std::to_array<RemoteType>({
    {NFS_SUPER_MAGIC, "nfs"},
    {SMB_SUPER_MAGIC, "smb"},
    {CIFS_SUPER_MAGIC, "cifs"},
    {SMB2_SUPER_MAGIC, "smb3"},
    {AFS_SUPER_MAGIC, "afs"},
    {AFS_FS_MAGIC, "afs"},
    {CODA_SUPER_MAGIC, "coda"},
    {CEPH_SUPER_MAGIC, "ceph"},
    {OCFS2_SUPER_MAGIC, "ocfs2"},
    {V9FS_MAGIC, "9p"},
    {0x0BD00BD0, "lustre"},
    {0x01161970, "gfs2"},
    {0x47504653, "gpfs"},
    {0x19830326, "beegfs"},
    {0x20030528, "orangefs"},
    {0x786F4256, "vboxsf"},
});

/// A FUSE file system can be local or remote. Only these types count as local, along with fuseblk,
/// which is backed by a block device.
constexpr auto local_fuse_types = std::to_array<std::string_view>(
    {"fuse.fuse-overlayfs", "fuse.bindfs", "fuse.mergerfs", "fuse.unionfs", "fuse.unionfs-fuse",
     "fuse.gocryptfs", "fuse.encfs", "fuse.cryfs", "fuse.securefs", "fuse.ext4", "fuse.fuse2fs",
     "fuse.zfs", "fuse.squashfuse", "fuse.squashfuse_ll", "fuse.erofsfuse", "fuse.portal",
     "fuse.shfs"});

struct statfs file_system_of(const Descriptor& file) {
  struct statfs system {};
  if (fstatfs(file.get(), &system) != 0) fail(errno, file.name());
  return system;
}

/// Looks up the file system type of `device` in /proc/self/mountinfo. In each line, the device is
/// the third field, and the type follows a field that is a single dash.
std::string fuse_type_of(dev_t device) {
  const std::string wanted = std::to_string(major(device)) + ':' + std::to_string(minor(device));
  std::ifstream mounts{"/proc/self/mountinfo"};
  for (std::string line; std::getline(mounts, line);) {
    std::istringstream fields{line};
    std::string field;
    if (!(fields >> field >> field >> field) || field != wanted) continue;
    while (fields >> field) {
      if (field == "-" && fields >> field) return field;
    }
  }
  return "fuse";
}

}  // namespace

std::optional<std::string> remote_file_system(const Descriptor& file) {
  const auto magic = static_cast<std::uint32_t>(file_system_of(file).f_type);
  if (magic == fuse_magic) {
    const std::string type = fuse_type_of(file.id().first);
    const bool local =
        type.starts_with("fuseblk") || std::ranges::count(local_fuse_types, type) > 0;
    return local ? std::nullopt : std::optional{type};
  }
  const auto* remote = std::ranges::find(remote_types, magic, &RemoteType::magic);
  return remote != remote_types.end() ? std::optional<std::string>{remote->name} : std::nullopt;
}

bool is_on_overlay(const Descriptor& file) {
  return file_system_of(file).f_type == OVERLAYFS_SUPER_MAGIC;
}

std::uint64_t room_to_grow(const Descriptor& file) {
  const struct statfs system = file_system_of(file);
  const std::uint64_t limit = file_size_limit();
  // A file system that has no fixed size reports zero blocks.
  const std::uint64_t on_disk =
      system.f_blocks == 0 ? limit : system.f_bavail * static_cast<std::uint64_t>(system.f_frsize);
  return std::min(on_disk, limit - std::min(limit, file.size()));
}

}  // namespace caret::os
