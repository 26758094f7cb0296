package dev.baddir.internal.model;

/** The errors that the model knows, by name. {@link Semantics} has each system's numbers. */
public enum ErrorCode {
  EPERM,
  ENOENT,
  EIO,
  ENXIO,
  E2BIG,
  EBADF,
  EACCES,
  EFAULT,
  EBUSY,
  EEXIST,
  ENODEV,
  ENOTDIR,
  EISDIR,
  EINVAL,
  EFBIG,
  ENOSPC,
  ESPIPE,
  EROFS,
  EMLINK,
  ERANGE,
  ELOOP,
  ENAMETOOLONG,
  ENOTEMPTY,
  EDQUOT,
  ENOATTR,
  EOPNOTSUPP,
  EADDRINUSE,
  EALREADY,
  EFTYPE,
  /** No system's. It is how a {@code verify} step says that it read other bytes. */
  WRONG_DATA
}
