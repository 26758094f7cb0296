package dev.baddir.disk.internal;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.Random;
import org.junit.jupiter.api.Test;

class NamesTest {
  @Test
  void anyBytesComeBackFromTheirSpellingAlsoAsItIsPrinted() {
    byte[] alphabet = {'\\', 'x', 'e', '9', '5', 'c', '\n', (byte) 0xe9, (byte) 0xc2, (byte) 0x85};
    Random random = new Random(1);
    for (int i = 0; i < 50_000; i++) {
      byte[] name = new byte[1 + random.nextInt(8)];
      for (int at = 0; at < name.length; at++) {
        name[at] = alphabet[random.nextInt(alphabet.length)];
      }
      String spelled = Names.decode(name);
      assertThat(Names.encode(spelled)).isEqualTo(name);
      assertThat(Names.encode(Text.printable(spelled))).isEqualTo(name);
    }
  }
}
