FROM python:3.12-slim
COPY . /src
RUN pip install --no-cache-dir /src && rm -r /src && useradd --create-home egc
USER egc
RUN mkdir /home/egc/backups
WORKDIR /home/egc
EXPOSE 8000
ENTRYPOINT ["egc-portal"]
CMD ["serve", "--host", "0.0.0.0"]
