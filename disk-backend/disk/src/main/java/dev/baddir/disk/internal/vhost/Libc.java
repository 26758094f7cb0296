package dev.baddir.disk.internal.vhost;

import com.sun.jna.LastErrorException;
import com.sun.jna.Native;
import com.sun.jna.Platform;
import com.sun.jna.Pointer;
import org.jspecify.annotations.Nullable;

/** The system calls that Java has no form of. The layouts are those of 64-bit Linux. */
final class Libc {
  static final int AF_UNIX = 1;
  static final int SOCK_STREAM = 1;
  static final int CLOEXEC = 0x80000;
  static final int MSG_WAITALL = 0x100;
  static final int MSG_NOSIGNAL = 0x4000;
  static final int MSG_CMSG_CLOEXEC = 0x40000000;
  static final int SHUT_RDWR = 2;
  static final int SEEK_END = 2;
  static final int READ_AND_WRITE = 3;
  static final int MAP_SHARED = 1;
  static final short POLLIN = 1;

  static {
    Native.register(Platform.C_LIBRARY_NAME);
  }

  private Libc() {}

  static native int socket(int domain, int type, int protocol) throws LastErrorException;

  static native int bind(int socket, byte[] address, int length) throws LastErrorException;

  static native int listen(int socket, int backlog) throws LastErrorException;

  static native int accept4(
      int socket, @Nullable Pointer address, @Nullable Pointer length, int flags)
      throws LastErrorException;

  static native long recvmsg(int socket, Pointer message, int flags) throws LastErrorException;

  static native long send(int socket, byte[] bytes, long length, int flags)
      throws LastErrorException;

  static native int shutdown(int socket, int how);

  static native int poll(Pointer descriptors, long count, int millis);

  static native long read(int descriptor, Pointer into, long length);

  static native long write(int descriptor, Pointer from, long length);

  static native long lseek(int descriptor, long offset, int whence);

  static native long mmap(
      long address, long length, int protection, int flags, int descriptor, long offset);

  static native int munmap(long address, long length);

  static native int close(int descriptor);
}
