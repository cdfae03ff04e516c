package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.awt.image.BufferedImage;
import java.io.IOException;
import java.nio.charset.Charset;
import java.nio.file.Files;
import java.util.List;
import java.util.function.IntFunction;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import javax.imageio.ImageIO;
import org.cubic4j.Nets;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.Test;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;

/** New rows mean to a model what its training rows meant. */
class PredictTest extends CommandFixture {
    private static String rows(int count, IntFunction<String> row) {
        return IntStream.range(0, count).mapToObj(row).collect(Collectors.joining("\n", "", "\n"));
    }

    private List<String> answers() throws IOException {
        return read("run/predictions.csv")
                .lines()
                .skip(1)
                .map(line -> line.split(",")[1])
                .toList();
    }

    @Test
    void aNumberThatTheTrainingTableWouldHaveMeantOtherwiseIsAskedAbout() throws IOException {
        write(
                "german.csv",
                "kg,price\n" + rows(200, i -> "\"" + i / 100 + "," + (100 + i % 100 + "").substring(1) + "\"," + i));
        run("train ~german.csv --label price --layers 4 --epochs 20 --out ~run");
        write("new.csv", "kg,note\n\"1,250\",a\n");

        assertRefused("predict ~run/model.zip ~new.csv --out ~run", "'1,250' could have a decimal mark");
        run("predict ~run/model.zip ~new.csv --decimal comma --out ~run");
        assertThat(Double.parseDouble(answers().get(0))).isCloseTo(125, within(10.0));
        write("clear.csv", "kg,note\n1.25,a\n");
        run("predict ~run/model.zip ~clear.csv --out ~run");
        assertThat(Double.parseDouble(answers().get(0))).isCloseTo(125, within(10.0));
    }

    @Test
    void aForeignModelWithAsManyOutputsAsInputsIsNoAutoencoderUnlessAsked() throws IOException {
        MultiLayerNetwork net = Nets.of(
                Nets.base(),
                Nets.output(1, Activation.IDENTITY, LossFunction.MSE).nOut(1).build());
        net.setParams(Nd4j.createFromArray(3.0, 1).reshape(1, 2));
        ModelSerializer.writeModel(net, home.resolve("line.zip").toFile(), false);
        write("x.csv", "x\n2\nNA\n");

        run("predict ~line.zip ~x.csv --out ~run");
        assertThat(printed).contains("Missing values, taken as 0");
        assertThat(read("run/predictions.csv")).isEqualTo("row,output_1\n1,7.0\n2,1.0\n");
        run("predict ~line.zip ~x.csv --task autoencoder --out ~run");
        assertThat(read("run/predictions.csv")).isEqualTo("row,reconstruction_error\n1,25.0\n2,1.0\n");
    }

    @Test
    void predictionsLineUpWithTheFilesRows() throws IOException {
        write("train.csv", "a,b,y\n" + rows(30, i -> i % 7 + "," + i % 5 + "," + i));
        run("train ~train.csv --label y --layers 2 --method sgd --epochs 1 --out ~two");
        run("train ~train.csv --label y --ignore b --layers 2 --method sgd --epochs 1 --out ~one");
        write("two.csv", "a,b\n,\n1,2\n\n,\na,b\n1,2\n,\n");
        write("one.csv", "a\n1\n\n1\n\n");

        run("predict ~two/model.zip ~two.csv --out ~two");
        assertThat(read("two/predictions.csv")).matches("row,prediction\n1,\n2,(.+)\n3,\n4,\n5,\\1\n6,\n");
        run("predict ~one/model.zip ~one.csv --out ~one");
        assertThat(read("one/predictions.csv")).matches("row,prediction\n1,(.+)\n2,\n3,\\1\n");
    }

    @Test
    void withoutAHeaderNewRowsMayLackTheLabelOrAllButTheInputs() throws IOException {
        IntFunction<String> inputs = i -> i % 7 + "," + i % 5;
        write("all.csv", rows(30, i -> i + ".5," + inputs.apply(i) + "," + i));
        run("train ~all.csv --label 1 --layers 4 --method sgd --epochs 1 --out ~run");
        run("predict ~run/model.zip ~all.csv --out ~run");
        List<String> expected = answers();

        for (String rows : List.of(rows(30, i -> inputs.apply(i) + "," + i), rows(30, inputs))) {
            write("new.csv", rows);
            run("predict ~run/model.zip ~new.csv --out ~run");
            assertThat(answers()).isEqualTo(expected);
        }
        write("new.csv", "1\n2\n");
        assertRefused("predict ~run/model.zip ~new.csv --out ~run", "trained on 4");
    }

    @Test
    void codesKeepTheirLeadingZerosAndTwoSpellingsOfOneAreNoted() throws IOException {
        List<String> codes = List.of("007", "1.1", "1.10");
        write("codes.csv", "x,code\n" + rows(90, i -> i % 3 + "," + codes.get(i % 3)));
        run("train ~codes.csv --label code --task classification --epochs 10 --out ~run");
        assertThat(printed).contains("'1.1' and '1.10' are one number");

        run("predict ~run/model.zip ~codes.csv --out ~run");
        assertThat(answers()).startsWith("007", "1.1", "1.1");
    }

    @Test
    void aClassOfImagesGoesByItsFoldersVeryName() throws IOException {
        for (String name : List.of("007", "1.1", "1.10", "7", "7/deeper")) {
            ImageIO.write(
                    new BufferedImage(2, 2, BufferedImage.TYPE_BYTE_GRAY),
                    "png",
                    Files.createDirectories(home.resolve("images/" + name))
                            .resolve("a.png")
                            .toFile());
        }
        run("train ~images --epochs 1 --validation 0 --out ~run");
        assertThat(printed).contains("Folders within a class's folder, left out: 1");
        assertThat(summary("run").get("validation_loss").isNull()).isTrue();
        assertThat(summary("run").get("train_accuracy").asDouble()).isEqualTo(0.25);

        run("predict ~run/model.zip ~images --out ~run");
        assertThat(read("run/predictions.csv"))
                .startsWith("file,prediction,probability_007,probability_1.1,probability_1.10,probability_7\n");
        assertRefused("predict ~run/model.zip ~images --image-size 3x3 --out ~run", "--image-size");
    }

    @Test
    void neitherAnEmptyTableNorCtrlCNorAnExperimentReplacesARunsFiles() throws IOException {
        write("houses.csv", houses(50));
        run("train ~houses.csv --epochs 1 --out ~run");
        run("predict ~run/model.zip ~houses.csv --out ~run");
        write("empty.csv", houses(0));

        assertRefused("predict ~run/model.zip ~empty.csv --out ~run", "no rows");
        assertRefused("reproduce saddle --quick --out ~run", "a run on your own data");
        assertRefused("train ~houses.csv --label price --model ~run/model.zip --out ~other", "is an autoencoder");
        interrupted = true;
        assertThat(status("predict ~run/model.zip ~houses.csv --out ~run")).isOne();
        assertThat(printed).contains("interrupted");
        assertThat(answers()).hasSize(50);
        assertThat(home.resolve("run")).isDirectoryNotContaining("glob:**.part");
    }

    @Test
    void aModelFindsItsCategoriesInAnyCharacterSet() throws IOException {
        String table = "city,y\n" + rows(40, i -> i % 2 == 0 ? "Łódź,a" : "Kraków,b");
        write("utf8.csv", table);
        Files.writeString(home.resolve("polish.csv"), table, Charset.forName("windows-1250"));
        run("train ~utf8.csv --label y --layers 4 --method sgd --step 1 --epochs 20 --out ~run");

        run("predict ~run/model.zip ~polish.csv --out ~run");
        assertThat(printed).contains("read as Windows-1252", "Categories not seen in training");
        run("predict ~run/model.zip ~polish.csv --encoding windows-1250 --out ~run");
        assertThat(printed).doesNotContain("not seen");
        assertThat(answers()).startsWith("a", "b");
        assertRefused("predict ~run/model.zip ~polish.csv --encoding polish --out ~run", "is no character set");
    }
}
