#include "system/access.hpp"

#include <endian.h>
#include <linux/posix_acl.h>
#include <linux/posix_acl_xattr.h>
#include <sys/xattr.h>
#include <unistd.h>

#include <algorithm>
#include <caret/error.hpp>
#include <map>
#include <vector>

#include "base/bytes.hpp"

namespace caret::os {
namespace {

constexpr const char* access_attribute = "system.posix_acl_access";
constexpr auto undefined_id = static_cast<std::uint32_t>(ACL_UNDEFINED_ID);

/// A file's ACL: permission bits keyed by entry tag and user or group ID, which is the order that
/// Linux stores them in. It always has the three entries that correspond to the mode.
class AccessList {
 public:
  /// Reads the ACL of `file`. The mask, which the mode's group bits hold, is applied to the entries
  /// and is not kept as an entry itself.
  explicit AccessList(const Descriptor& file) {
    const mode_t mode = file.status().st_mode;
    at(ACL_USER_OBJ) = mode >> 6U & 7U;
    at(ACL_GROUP_OBJ) = mode >> 3U & 7U;
    at(ACL_OTHER) = mode & 7U;
    const ssize_t size = fgetxattr(file.get(), access_attribute, nullptr, 0);
    std::vector<char> bytes(static_cast<std::size_t>(std::max<ssize_t>(size, 0)));
    if (size <= 0 || fgetxattr(file.get(), access_attribute, bytes.data(), bytes.size()) != size) {
      return;
    }
    for (std::size_t i = sizeof(posix_acl_xattr_header); i < bytes.size(); i += sizeof(Entry)) {
      const auto entry = detail::load<Entry>(&bytes[i]);
      const int tag = le16toh(entry.e_tag);
      if (tag != ACL_USER && tag != ACL_GROUP && tag != ACL_GROUP_OBJ) continue;
      at(tag, le32toh(entry.e_id)) = le16toh(entry.e_perm) & (mode >> 3U);
    }
  }

  unsigned& at(int tag, std::uint32_t id = undefined_id) { return entries_[{tag, id}]; }
  [[nodiscard]] bool has_named_entries() const noexcept { return entries_.size() > 3; }
  bool operator==(const AccessList&) const = default;

  /// Returns false if named entries could not be stored. In that case only the mode is set.
  bool apply_to(const Descriptor& file) {
    if (!has_named_entries()) fremovexattr(file.get(), access_attribute);
    if (has_named_entries() && store_in(file)) return true;
    file.set_mode(at(ACL_USER_OBJ) << 6U | at(ACL_GROUP_OBJ) << 3U | at(ACL_OTHER));
    return !has_named_entries();
  }

 private:
  using Entry = posix_acl_xattr_entry;

  [[nodiscard]] bool store_in(const Descriptor& file) const {
    AccessList masked = *this;
    for (const auto& [who, rights] : entries_) {
      if (who.first != ACL_USER_OBJ && who.first != ACL_OTHER) masked.at(ACL_MASK) |= rights;
    }
    const posix_acl_xattr_header header{htole32(POSIX_ACL_XATTR_VERSION)};
    std::string bytes{reinterpret_cast<const char*>(&header), sizeof header};
    for (const auto& [who, rights] : masked.entries_) {
      const Entry entry{htole16(static_cast<std::uint16_t>(who.first)),
                        htole16(static_cast<std::uint16_t>(rights)), htole32(who.second)};
      bytes.append(reinterpret_cast<const char*>(&entry), sizeof entry);
    }
    return fsetxattr(file.get(), access_attribute, bytes.data(), bytes.size(), 0) == 0;
  }

  std::map<std::pair<int, std::uint32_t>, unsigned> entries_;
};

/// Puts `word` in single quotes for a shell. A control character is written as $'\xNN'.
std::string shell_quote(std::string_view word) {
  std::string quoted = "'";
  for (const char byte : word) {
    if (byte == '\'') quoted += "'\\'";
    if (static_cast<unsigned char>(byte) < ' ' || byte == '\x7F') {
      quoted += "'$'" + excerpt({&byte, 1}) + "''";
    } else {
      quoted += byte;
    }
  }
  return quoted + '\'';
}

}  // namespace

bool copy_permissions(const Descriptor& source, const Descriptor& file) {
  const FileStatus wanted = source.status();
  const FileStatus current = file.status();
  const bool same_group =
      current.st_gid == wanted.st_gid || fchown(file.get(), current.st_uid, wanted.st_gid) == 0;
  const bool same_owner = current.st_uid == wanted.st_uid ||
                          fchown(file.get(), wanted.st_uid, static_cast<gid_t>(-1)) == 0;
  AccessList list{source};
  list.at(ACL_USER_OBJ) |= ACL_READ | ACL_WRITE;
  if (!same_owner) list.at(ACL_USER, wanted.st_uid) = ACL_READ | ACL_WRITE;
  if (!same_group && list.at(ACL_GROUP_OBJ) != list.at(ACL_OTHER)) {
    // The file keeps its current group. Grant the source's group its rights through a named entry,
    // and give the current group only the rights of other users.
    list.at(ACL_GROUP, wanted.st_gid) |= list.at(ACL_GROUP_OBJ);
    list.at(ACL_GROUP_OBJ) = list.at(ACL_OTHER);
  }
  return list == AccessList{file} || list.apply_to(file);
}

std::string command_to_copy_permissions(const Descriptor& source, const std::string& path) {
  const std::string from = shell_quote(resolve(source.name()).native());
  const std::string to = shell_quote(path);
  std::string command;
  if (!status_of(path)) command += "touch " + to + " && ";
  command += "chown --reference=" + from + ' ' + to;
  if (AccessList{source}.has_named_entries()) {
    return command + " && getfacl -p " + from + " | setfacl --set-file=- " + to;
  }
  return command + " && chmod --reference=" + from + ' ' + to;
}

std::string command_to_grant_write(const Descriptor& file) {
  const std::string name = shell_quote(resolve(file.name()).native());
  const FileStatus status = file.status();
  if (status.st_uid == geteuid()) return "chmod u+w " + name;
  const bool in_group = group_member(status.st_gid) != 0 || status.st_gid == getegid();
  if (in_group) return "chmod g+rw " + name;
  return "chgrp " + std::to_string(getegid()) + ' ' + name + " && chmod g+rw " + name;
}

}  // namespace caret::os
