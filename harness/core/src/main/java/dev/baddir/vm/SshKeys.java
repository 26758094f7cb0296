package dev.baddir.vm;

import dev.baddir.HarnessException;
import java.security.GeneralSecurityException;
import java.security.KeyFactory;
import java.security.KeyPair;
import java.security.KeyPairGenerator;
import java.security.spec.PKCS8EncodedKeySpec;
import java.security.spec.X509EncodedKeySpec;
import java.util.HexFormat;
import org.apache.sshd.common.config.keys.PublicKeyEntry;

/** The key that opens one saved machine. ECDSA is the quickest kind that every party knows. */
final class SshKeys {
  private static final String ALGORITHM = "EC";

  private SshKeys() {}

  static KeyPair generate() {
    try {
      KeyPairGenerator generator = KeyPairGenerator.getInstance(ALGORITHM);
      generator.initialize(256);
      return generator.generateKeyPair();
    } catch (GeneralSecurityException e) {
      throw new IllegalStateException("this JDK has no elliptic curves", e);
    }
  }

  static String authorizedKeysLine(KeyPair key) {
    return PublicKeyEntry.toString(key.getPublic());
  }

  static String encode(KeyPair key) {
    return HexFormat.of().formatHex(key.getPublic().getEncoded())
        + " "
        + HexFormat.of().formatHex(key.getPrivate().getEncoded());
  }

  static KeyPair decode(String text) {
    String[] halves = text.split(" ", 2);
    try {
      KeyFactory factory = KeyFactory.getInstance(ALGORITHM);
      return new KeyPair(
          factory.generatePublic(new X509EncodedKeySpec(HexFormat.of().parseHex(halves[0]))),
          factory.generatePrivate(
              new PKCS8EncodedKeySpec(HexFormat.of().parseHex(halves[halves.length - 1]))));
    } catch (GeneralSecurityException | IllegalArgumentException e) {
      throw new HarnessException("the saved machine's key is damaged", e);
    }
  }
}
