package dev.baddir.disk.nbd;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.disk.VirtualDisk;
import java.io.IOException;
import java.nio.channels.SocketChannel;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(60)
class BudgetTest {
  @Test
  void theClientThatHasHeldMemoryLongestIsDroppedWhenAnotherNeedsIt() throws IOException {
    Budget budget = new Budget(100, Duration.ZERO);
    try (SocketChannel first = SocketChannel.open();
        SocketChannel second = SocketChannel.open();
        SocketChannel third = SocketChannel.open()) {
      budget.hold(first, 40);
      budget.hold(second, 60);
      budget.hold(second, 50);
      assertThat(first.isOpen()).isTrue();

      budget.hold(third, 30);

      assertThat(List.of(first, second, third))
          .map(SocketChannel::isOpen)
          .containsExactly(false, true, true);
    }
  }

  @Test
  void clientsThatNeverReadTheirRepliesDoNotKeepMemoryFromOneThatDoes() throws IOException {
    int large = Transmission.MAX_PAYLOAD_BYTES;
    List<RawClient> clients = new ArrayList<>();
    try (NbdServer server = NbdServer.start(VirtualDisk.blank(large).device())) {
      for (int i = 0; i < 4; i++) {
        clients.add(new RawClient(server, 3));
        clients.get(i).go("");
        assertThat(clients.get(i).request(RawClient.READ, 0, 0, large).reply()).isZero();
      }
      assertThat(clients.get(0).receive(large).length() / 2).isLessThan(large);
    } finally {
      for (RawClient client : clients) {
        client.close();
      }
    }
  }
}
