import java.io.File;
import org.apache.hadoop.conf.Configuration;
import org.apache.hadoop.hdfs.MiniDFSCluster;

/** Serves HDFS on loopback until it is killed. Its arguments are a folder and a port. */
public class MiniHdfs {
    public static void main(String[] arguments) throws Exception {
        Configuration settings = new Configuration();
        settings.set("dfs.replication", "1");
        new MiniDFSCluster.Builder(settings, new File(arguments[0]))
            .nameNodePort(Integer.parseInt(arguments[1]))
            .build()
            .waitActive();
        System.err.println("HDFS is up");
        Thread.currentThread().join();
    }
}
