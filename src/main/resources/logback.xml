<!-- The command line's logging: warnings only, which also hides ND4J's start-up banner. -->
<configuration>
  <appender name="stderr" class="ch.qos.logback.core.ConsoleAppender">
    <target>System.err</target>
    <encoder>
      <pattern>%level %logger{0}: %msg%n</pattern>
    </encoder>
  </appender>
  <!-- Advises an AVX build of ND4J, which gains nothing on the ops used here. -->
  <logger name="org.nd4j.linalg.cpu.nativecpu.CpuNDArrayFactory" level="ERROR"/>
  <!-- Spark's warnings about Hadoop's native library, the host's name, and a broadcast that is removed twice. -->
  <logger name="org.apache.hadoop.util.NativeCodeLoader" level="ERROR"/>
  <logger name="org.apache.spark.util.Utils" level="ERROR"/>
  <logger name="org.apache.spark.storage.BlockManager" level="ERROR"/>
  <!-- These repeat, with stack traces, why Spark cannot start. -->
  <logger name="org.apache.spark.SparkContext" level="OFF"/>
  <logger name="org.apache.spark.metrics" level="OFF"/>
  <root level="WARN">
    <appender-ref ref="stderr"/>
  </root>
</configuration>
