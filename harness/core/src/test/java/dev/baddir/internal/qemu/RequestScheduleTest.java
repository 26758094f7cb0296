package dev.baddir.internal.qemu;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RequestScheduleTest {
  // The questions, as threads.c numbers them.
  private static final int START = 0;
  private static final int ANSWER_ONE = 2;
  private static final int RELEASE_ONE = 3;
  private static final int HOLD_ONE = 4;

  private final RequestSchedule schedule = new RequestSchedule();
  private final List<String> answered = new ArrayList<>();

  RequestScheduleTest() {
    schedule.open();
    ask(START);
  }

  private String ask(int question) {
    ByteBuffer reply = ByteBuffer.allocate(512);
    schedule.ask((1L << 40) - (3 << 20) + 512L * question, reply);
    return reply.get(0) + new String(reply.array(), 1, 511, UTF_8).replace("\0", "");
  }

  private void request(String... names) {
    Stream.of(names).forEach(name -> schedule.defer(name, () -> answered.add(name)));
  }

  @Test
  void requestsAreAnsweredOneByOneAndTheHeldOneLast() {
    request("earlier");
    ask(HOLD_ONE + 2);
    request("first", "second", "third");

    assertThat(answered).isEmpty();
    assertThat(Stream.generate(() -> ask(ANSWER_ONE)).limit(4)).containsExactly("1", "1", "1", "0");
    assertThat(ask(RELEASE_ONE)).isEqualTo("0second");
    assertThat(answered).containsExactly("earlier", "first", "third", "second");
  }

  @Test
  void aHoldThatWasNotReachedEndsWithTheRelease() {
    ask(HOLD_ONE + 1);
    ask(RELEASE_ONE);
    request("late");

    assertThat(ask(ANSWER_ONE)).isEqualTo("1");
  }

  @Test
  void theDiskGoesOnWhenTheDirectorCannotAsk() {
    ask(HOLD_ONE + 1);
    request("held", "waiting");

    schedule.attend(Duration.ofHours(1));
    assertThat(answered).isEmpty();
    schedule.attend(Duration.ZERO);
    assertThat(answered).containsExactly("waiting", "held");
  }

  @Test
  void aMachineIsNotPausedWithARequestInFlight() {
    request("waiting");

    assertThat(schedule.ifNoneWaits(() -> Optional.of("paused"))).isEmpty();
    schedule.close();
    assertThat(answered).containsExactly("waiting");
    assertThat(schedule.ifNoneWaits(() -> Optional.of("paused"))).contains("paused");
  }
}
