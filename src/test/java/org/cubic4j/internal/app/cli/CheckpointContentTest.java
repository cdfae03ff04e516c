package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.Files;
import java.util.Arrays;
import java.util.stream.Collectors;
import org.cubic4j.Leaks;
import org.cubic4j.Nets;
import org.cubic4j.internal.dl4j.ModelZips;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.api.ndarray.INDArray;
import org.nd4j.shade.jackson.databind.JsonNode;
import org.nd4j.shade.jackson.databind.ObjectMapper;

/** What the command line's zips keep of the data. */
class CheckpointContentTest extends CommandFixture {
    @ParameterizedTest
    @ValueSource(strings = {"", " --method cubic-paper", " --method s-ada-ncg"})
    void neitherTheCheckpointNorTheModelHoldsARow(String method) throws IOException {
        INDArray rows = Nets.normal(1, 200, 5);
        write(
                "data.csv",
                Arrays.stream(rows.toDoubleMatrix())
                        .map(row -> Arrays.stream(row)
                                        .mapToObj(value -> value + ",")
                                        .collect(Collectors.joining())
                                + (row[0] - row[1]))
                        .collect(Collectors.joining("\n", "a,b,c,d,e,y\n", "\n")));
        run("train ~data.csv --label y --layers 4 --epochs 2 --out ~run" + method);

        JsonNode columns = new ObjectMapper()
                .readTree(ModelZips.entry(home.resolve("run/model.zip"), "cubic4j-encoding.json")
                        .orElseThrow())
                .get("columns");
        INDArray encoded = rows.dup();
        for (int i = 0; i < rows.columns(); i++) {
            encoded.getColumn(i)
                    .subi(columns.get(i).get("mean").asDouble())
                    .divi(columns.get(i).get("scale").asDouble());
        }
        for (String name : new String[] {"run/checkpoint.zip", "run/model.zip"}) {
            byte[] zip = Files.readAllBytes(home.resolve(name));
            assertThat(Leaks.rowsIn(zip, rows)).isZero();
            assertThat(Leaks.rowsIn(zip, encoded)).isZero();
        }
    }
}
