package dev.baddir.internal.guest;

import java.io.IOException;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.security.GeneralSecurityException;
import java.security.KeyPair;
import org.apache.sshd.common.config.keys.KeyUtils;
import org.apache.sshd.common.config.keys.writer.openssh.OpenSSHKeyPairResourceWriter;
import org.apache.sshd.common.keyprovider.FileKeyPairProvider;
import org.apache.sshd.common.keyprovider.KeyPairProvider;

/** The key that opens one saved machine. ECDSA is the quickest kind that every party knows. */
final class SshKeys {
  private SshKeys() {}

  /** Makes a key, and writes it as ssh-keygen would. */
  static KeyPair generate(Path file) throws IOException {
    try (OutputStream out = Files.newOutputStream(file)) {
      KeyPair key = KeyUtils.generateKeyPair(KeyPairProvider.ECDSA_SHA2_NISTP256, 256);
      OpenSSHKeyPairResourceWriter.INSTANCE.writePrivateKey(key, "baddir", null, out);
      return key;
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JDK has no elliptic curves", e);
    }
  }

  static KeyPair read(Path file) {
    return new FileKeyPairProvider(file).loadKeys(null).iterator().next();
  }
}
