package org.cubic4j.internal.app.cli;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.io.ByteArrayOutputStream;
import java.io.DataOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.ObjectOutputStream;
import java.io.Serializable;
import java.nio.charset.StandardCharsets;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.regex.Matcher;
import java.util.stream.Stream;
import java.util.zip.GZIPOutputStream;
import org.cubic4j.Cubic;
import org.cubic4j.Nets;
import org.cubic4j.internal.app.job.SavedModel;
import org.cubic4j.internal.app.job.load.ModelArchive;
import org.deeplearning4j.nn.conf.NeuralNetConfiguration;
import org.deeplearning4j.nn.conf.constraint.MaxNormConstraint;
import org.deeplearning4j.nn.conf.distribution.NormalDistribution;
import org.deeplearning4j.nn.conf.layers.OutputLayer;
import org.deeplearning4j.nn.conf.weightnoise.DropConnect;
import org.deeplearning4j.nn.multilayer.MultiLayerNetwork;
import org.deeplearning4j.util.ModelSerializer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;
import org.nd4j.linalg.activations.Activation;
import org.nd4j.linalg.activations.impl.ActivationTanH;
import org.nd4j.linalg.dataset.DataSet;
import org.nd4j.linalg.dataset.api.preprocessor.DataNormalization;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerMinMaxScaler;
import org.nd4j.linalg.dataset.api.preprocessor.NormalizerStandardize;
import org.nd4j.linalg.factory.Nd4j;
import org.nd4j.linalg.learning.config.AMSGrad;
import org.nd4j.linalg.learning.config.AdaBelief;
import org.nd4j.linalg.learning.config.AdaDelta;
import org.nd4j.linalg.learning.config.AdaGrad;
import org.nd4j.linalg.learning.config.AdaMax;
import org.nd4j.linalg.learning.config.Adam;
import org.nd4j.linalg.learning.config.IUpdater;
import org.nd4j.linalg.learning.config.Nadam;
import org.nd4j.linalg.learning.config.Nesterovs;
import org.nd4j.linalg.learning.config.NoOp;
import org.nd4j.linalg.learning.config.RmsProp;
import org.nd4j.linalg.learning.config.Sgd;
import org.nd4j.linalg.lossfunctions.LossFunctions.LossFunction;
import org.nd4j.linalg.lossfunctions.impl.LossMSE;
import org.nd4j.linalg.schedule.CycleSchedule;
import org.nd4j.linalg.schedule.ExponentialSchedule;
import org.nd4j.linalg.schedule.FixedSchedule;
import org.nd4j.linalg.schedule.InverseSchedule;
import org.nd4j.linalg.schedule.MapSchedule;
import org.nd4j.linalg.schedule.PolySchedule;
import org.nd4j.linalg.schedule.ScheduleType;
import org.nd4j.linalg.schedule.SigmoidSchedule;
import org.nd4j.linalg.schedule.StepSchedule;

/** A model file is data: it can neither name a class of its choice nor claim much memory. */
class ModelFilesTest extends CommandFixture {
    private static final AtomicBoolean INITIALISED = new AtomicBoolean();
    private static final String OWN = "org.cubic4j.internal.app.cli.ModelFilesTest$OwnActivation";
    private static final String PREDICT = "predict ~model.zip ~x.csv --out ~run";
    private static final String IDENTITY = "\\{\\s*\"@class\" : \"[\\w.]*ActivationIdentity\"\\s*}";

    private MultiLayerNetwork net;

    /** Stands for a user's class. */
    public static final class OwnActivation extends ActivationTanH {
        static {
            INITIALISED.set(true);
        }
    }

    @BeforeEach
    void writeALine() throws IOException {
        net = new MultiLayerNetwork(new NeuralNetConfiguration.Builder()
                .seed(1)
                .updater(new Adam(new ExponentialSchedule(ScheduleType.EPOCH, 0.1, 0.9)))
                .weightInit(new NormalDistribution(0, 1))
                .l2(0.1)
                .dropOut(0.9)
                .weightNoise(new DropConnect(0.9))
                .constrainWeights(new MaxNormConstraint(9, 1))
                .list()
                .layer(new OutputLayer.Builder(new LossMSE(Nd4j.createFromArray(new float[][] {{2}})))
                        .activation(Activation.IDENTITY)
                        .nIn(1)
                        .nOut(1)
                        .build())
                .build());
        net.init(Nd4j.createFromArray(3f, 1).reshape(1, 2), true);
        ModelSerializer.writeModel(net, home.resolve("model.zip").toFile(), true);
        write("x.csv", "x\n2\n");
    }

    private void put(String zip, String entry, byte[] content) throws IOException {
        try (FileSystem entries = FileSystems.newFileSystem(home.resolve(zip))) {
            Files.write(entries.getPath(entry), content);
        }
    }

    private String json() {
        return net.getLayerWiseConfigurations().toJson();
    }

    private void assertRefusedEverywhere(String json, String message) throws IOException {
        assertThat(json).isNotEqualTo(json());
        put("model.zip", "configuration.json", json.getBytes(StandardCharsets.UTF_8));
        write("model.json", json);
        assertRefused(PREDICT, message);
        assertRefused("inspect ~model.zip ~x.csv --out ~run", message);
        assertRefused("compare ~x.csv --model ~model.zip --out ~run", message);
        assertRefused("train ~x.csv --model ~model.json --spark local --out ~run", message);
        assertThat(INITIALISED).isFalse();
    }

    @Test
    void dl4jsOwnTypesLoad() throws IOException {
        put("model.zip", "preprocessor.bin", serialized(new NormalizerStandardize()));
        run(PREDICT);
        assertThat(read("run/predictions.csv")).endsWith("1,7.0\n");
    }

    static Stream<IUpdater> updaters() {
        ScheduleType type = ScheduleType.ITERATION;
        return Stream.of(
                new Adam(new ExponentialSchedule(type, 0.1, 0.9)),
                new AdaMax(new CycleSchedule(type, 0.1, 100)),
                new AdaBelief(new FixedSchedule(0.1)),
                new AdaGrad(new InverseSchedule(type, 0.1, 0.9, 2)),
                new AMSGrad(new MapSchedule(type, Map.of(0, 0.1, 5, 0.01))),
                new Nadam(new PolySchedule(type, 0.1, 2, 100)),
                new Nesterovs(new SigmoidSchedule(type, 0.1, 0.9, 10), new FixedSchedule(0.9)),
                new RmsProp(new StepSchedule(type, 0.1, 0.5, 10)),
                new Sgd(0.1),
                new AdaDelta(),
                new NoOp());
    }

    @ParameterizedTest
    @MethodSource("updaters")
    void aZipLoadsWhateverUpdaterCubic4jReplaced(IUpdater updater) throws IOException {
        MultiLayerNetwork line = Nets.of(
                Nets.base().updater(updater),
                Nets.output(1, Activation.IDENTITY, LossFunction.MSE).nOut(1).build());
        line.setParams(Nd4j.createFromArray(3.0, 1).reshape(1, 2));
        new Cubic().attach(line);
        ModelSerializer.writeModel(line, home.resolve("model.zip").toFile(), true);
        run(PREDICT);
        assertThat(read("run/predictions.csv")).endsWith("1,7.0\n");
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "batch-norm",
                "default-float",
                "default",
                "depthwise",
                "descent",
                "differences",
                "embedding",
                "paper",
                "queue",
                "spark",
                "wide"
            })
    void aZipOfFormat1OpensAsInDl4j(String name) throws IOException {
        Path zip = home.resolve("old.zip");
        try (InputStream in = Cubic.class.getResourceAsStream(name + "-format-1.zip")) {
            Files.copy(in, zip);
        }
        assertThat(SavedModel.read(zip, 0, true).model().params())
                .isEqualTo(
                        ModelSerializer.restoreMultiLayerNetwork(zip.toFile()).params());
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "{'@class': 'NAME'}",
                "{'\\u0040class': 'NAME'}",
                "['NAME', {}]",
                "['org.nd4j.linalg.activations.impl.ActivationTanH<NAME>', {}]",
                "{'NAME': {}}"
            })
    void anotherClassIsRefusedByNameHoweverTheJsonSpellsIt(String form) throws IOException {
        String activation = form.replace('\'', '"').replace("NAME", OWN);
        assertRefusedEverywhere(json().replaceFirst(IDENTITY, Matcher.quoteReplacement(activation)), OWN);
    }

    @ParameterizedTest
    @ValueSource(strings = {OWN, "com.example.Absent", "org.nd4j.linalg.factory.Nd4j", "java.lang.Thread"})
    void onlyConfigurationTypesMayBeNamed(String name) throws IOException {
        String message = "names the class " + name;
        assertRefusedEverywhere(json().replace(NormalDistribution.class.getName(), name), message);
        assertRefusedEverywhere(json().replace(Adam.class.getName(), name), message);
    }

    @Test
    void ofTwoEqualKeysDl4jSeesOnlyTheOneThatWasChecked() throws IOException {
        String twice = json().replace("\"activationFn\" : {", "\"activationFn\" : {\"@class\": \"" + OWN + "\",");
        put("model.zip", "configuration.json", twice.getBytes(StandardCharsets.UTF_8));
        run(PREDICT);
        assertThat(INITIALISED).isFalse();
    }

    private static byte[] serialized(Serializable object) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        try (ObjectOutputStream out = new ObjectOutputStream(bytes)) {
            out.writeObject(object);
        }
        return bytes.toByteArray();
    }

    @ParameterizedTest
    @ValueSource(strings = {"preprocessor.bin", "normalizer.bin"})
    void aJavaObjectIsRefusedByName(String entry) throws IOException {
        put("model.zip", entry, serialized(new TreeMap<>(Map.of(1, 2))));
        assertRefused(PREDICT, "java.util.TreeMap");
    }

    @Test
    void nd4jsNormalisersLoadAndACustomOneIsRefusedByName() throws IOException {
        for (DataNormalization normaliser : List.of(new NormalizerStandardize(), new NormalizerMinMaxScaler())) {
            normaliser.fit(new DataSet(Nd4j.createFromArray(2f, 2, 4, 4).reshape(4, 1), Nd4j.zeros(4, 1)));
            ModelSerializer.addNormalizerToModel(home.resolve("model.zip").toFile(), normaliser);
            run(PREDICT);
            assertThat(Double.parseDouble(read("run/predictions.csv").replaceFirst("(?s).*,", "")))
                    .isCloseTo(normaliser instanceof NormalizerStandardize ? -2 : 1, within(1e-3));
        }
        write("line.csv", "x,y\n2,1\n3,2.5\n4,4\n");
        run("train ~line.csv --label y --model ~model.zip --method adam --epochs 1 --out ~tuned");
        assertThat(ModelSerializer.<NormalizerMinMaxScaler>restoreNormalizerFromFile(
                                home.resolve("tuned/model.zip").toFile())
                        .getMax()
                        .getDouble(0))
                .isEqualTo(4);

        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        out.writeUTF("NORMALIZER");
        out.writeInt(1);
        out.writeUTF("CUSTOM");
        out.writeUTF(OWN);
        put("model.zip", "normalizer.bin", bytes.toByteArray());
        assertRefused(PREDICT, "names the class " + OWN);
        assertThat(INITIALISED).isFalse();
    }

    private static byte[] array(long columns, long stride, long entries) throws IOException {
        ByteArrayOutputStream bytes = new ByteArrayOutputStream();
        DataOutputStream out = new DataOutputStream(bytes);
        long[] layout = {2, 1, columns, 1, stride, 8192, 1, 'c'};
        out.writeUTF("MIXED_DATA_TYPES");
        out.writeLong(layout.length);
        out.writeUTF("LONG");
        for (long number : layout) {
            out.writeLong(number);
        }
        out.writeUTF("MIXED_DATA_TYPES");
        out.writeLong(entries);
        out.writeUTF("FLOAT");
        out.write(new byte[2 * Float.BYTES]);
        return bytes.toByteArray();
    }

    @Test
    void anArrayMayClaimNoMoreThanItHolds() throws IOException {
        put("model.zip", "coefficients.bin", array(2, 1, 2));
        run(PREDICT);
        for (byte[] array : List.of(array(1L << 40, 1, 1L << 40), array(1L << 40, 0, 2), array(2, 1 << 30, 2))) {
            put("model.zip", "coefficients.bin", array);
            assertRefused(PREDICT, "an array claims", "past the limit");
        }
        assertRefusedEverywhere(json().replace("[ 1, 1 ]", "[ 100000, 100000 ]"), "an array claims the shape");
    }

    @Test
    void aConfigurationMayNotAskForAnySizeOrDepth() throws IOException {
        write("wide.json", json().replaceAll("(\"n(in|out)\" : )1", "$11000000"));
        assertRefused("train ~x.csv --model ~wide.json --out ~run", "limit of 200000000 parameters");
        assertRefusedEverywhere("{\"a\":" + "[".repeat(50_000) + "]".repeat(50_000) + "}", "limit of 100 levels");
    }

    @Test
    void aZipOrGzipMayUnpackOnlySoFar() throws IOException {
        byte[] padding = new byte[65 << 20];
        Arrays.fill(padding, (byte) '\n');
        try (GZIPOutputStream out = new GZIPOutputStream(Files.newOutputStream(home.resolve("blank.gz")))) {
            out.write(padding);
        }
        Files.write(home.resolve("blank.csv"), Arrays.copyOf(padding, 2_100_000));
        put("model.zip", "padding", padding);

        assertRefused("train ~blank.gz --out ~run", "200 times its size, or 64 MiB");
        assertRefused("train ~blank.csv --out ~run", "limit of 2000000 blank lines");
        assertRefused(PREDICT, "200 times its size, or 64 MiB");
        ModelArchive.keepWithinLimit(home.resolve("model.zip"));
        run(PREDICT);
    }

    @Test
    void aCheckpointIsCheckedToo() throws IOException {
        write("houses.csv", houses(20));
        run("train ~houses.csv --label price --layers 2 --epochs 1 --method adam --out ~run");
        String resume = "train ~houses.csv --resume --epochs 2 --out ~run";

        put("run/checkpoint.zip", "cubic4j-best.bin", array(1L << 40, 1, 1L << 40));
        assertRefused(resume, "an array claims");
        put("run/checkpoint.zip", "updaterState.bin", array(1L << 41, 1, 1L << 41));
        assertRefused(resume, "an array claims " + (1L << 41));
        put(
                "run/checkpoint.zip",
                "configuration.json",
                json().replace(Adam.class.getName(), OWN).getBytes(StandardCharsets.UTF_8));
        assertRefused(resume, "names the class " + OWN);
        assertThat(INITIALISED).isFalse();
    }
}
