package dev.baddir.pointers;

import static org.assertj.core.api.Assertions.assertThat;

import dev.baddir.internal.pointers.Matrix;
import java.util.List;
import org.junit.jupiter.api.Test;

class MatrixTest {
  @Test
  void evidenceFromAGuestIsOneInertFieldOfTheCsv() {
    Cell cell =
        Cell.without("direct", "journal", Cell.Behaviour.NOT_APPLICABLE, "=SUM(A1),\"b\"\nc");

    assertThat(new Matrix(List.of(cell)).csv())
        .hasLineCount(2)
        .endsWith(",\"'=SUM(A1),\"\"b\"\"\\x0ac\"\r\n");
  }
}
