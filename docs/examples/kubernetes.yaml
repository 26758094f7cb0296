# One hunt as an Indexed Job. The image needs Java, QEMU, gcc and baddir.
# The volume holds the cache and the shards, so a pod that is replaced resumes.
apiVersion: batch/v1
kind: Job
metadata:
  name: baddir
spec:
  completionMode: Indexed
  completions: 8
  parallelism: 8
  template:
    spec:
      restartPolicy: OnFailure
      containers:
        - name: hunt
          image: baddir:latest
          env:
            - { name: BADDIR_CACHE, value: /data/cache }
          command:
            - sh
            - -c
            - |
              shard=$((JOB_COMPLETION_INDEX + 1))
              baddir hunt --seed 1 --jobs 1 --for 1h --shard $shard/8 --out /data/shards/$shard
              [ $? -le 1 ]
          resources:
            requests: { cpu: "1", memory: 1Gi }
          volumeMounts:
            - { name: work, mountPath: /data }
      volumes:
        - name: work
          persistentVolumeClaim: { claimName: baddir }
